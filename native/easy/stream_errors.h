#pragma once

#include <string>
#include <string_view>

namespace curlwire {

// Adds the remedy to libcurl's account of a response that HTTP/2 or HTTP/3 forbids and HTTP/1.1 allows.
inline std::string ExplainStreamError(std::string_view detail) {
  for (const std::string_view sign : {"Invalid HTTP header field", "Violation in HTTP messaging rule",
                                      "ERR_MALFORMED_HTTP", "VERSION_FALLBACK"}) {
    if (detail.find(sign) == std::string_view::npos) continue;
    // nghttp2 quotes the header's value, which may be a cookie.
    return std::string(detail.substr(0, detail.find(", value: ["))) +
           ". To reach this server, set httpVersion (HTTP_VERSION) to CurlHttpVersion.V1_1";
  }
  return std::string(detail);
}

}  // namespace curlwire
