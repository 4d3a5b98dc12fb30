#pragma once

#include <string>
#include <string_view>

namespace curlwire {

// Adds the remedy to libcurl's account of a response that HTTP/2 or HTTP/3 forbids and HTTP/1.1 allows.
inline std::string ExplainStreamError(std::string_view detail) {
  for (const std::string_view sign : {"Invalid HTTP header field", "Violation in HTTP messaging rule",
                                      "ERR_MALFORMED_HTTP", "PROTOCOL_ERROR", "VERSION_FALLBACK"}) {
    if (detail.find(sign) == std::string_view::npos) continue;
    // nghttp2 quotes the header's value, which may be a cookie.
    return std::string(detail.substr(0, detail.find(", value: ["))) +
           ". The server may work with httpVersion (HTTP_VERSION) set to CurlHttpVersion.V1_1";
  }
  return std::string(detail);
}

}  // namespace curlwire
