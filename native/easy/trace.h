#pragma once

#include <curl/curl.h>

#include <cstdint>
#include <string_view>

namespace curlwire {

// Three things that a transfer must know have no callback in libcurl, and show only in its trace. The trace
// is costly, so it is on only while one of them is awaited.
class Trace {
 public:
  enum Sign : uint8_t {
    kNothing = 0,
    // libcurl has worked out where a redirect leads, and has yet to connect.
    kNextUrl = 1 << 0,
    // The request line, which has the HTTP version before any reply has.
    kRequestLine = 1 << 1,
    // The server has promised not to act on the request, as one does that shuts down or wants HTTP/1.1.
    kRefusal = 1 << 2,
  };

  bool is_wanted() const { return awaited_ != 0; }
  bool awaits(Sign sign) const { return (awaited_ & sign) != 0; }
  void Await(Sign sign, bool awaits) { awaited_ = awaits ? awaited_ | sign : awaited_ & ~unsigned{sign}; }

  // The awaited sign that this piece of the trace is, if any. It is awaited no further.
  Sign Read(curl_infotype type, std::string_view text) {
    const Sign sign = SignOf(type, text);
    if (!awaits(sign)) return kNothing;
    Await(sign, false);
    return sign;
  }

  static bool IsMultiplexed(std::string_view request) {
    const std::string_view line = request.substr(0, request.find('\r'));
    return line.ends_with(" HTTP/2") || line.ends_with(" HTTP/3");
  }

 private:
  static Sign SignOf(curl_infotype type, std::string_view text) {
    if (type == CURLINFO_HEADER_OUT) return kRequestLine;
    if (type != CURLINFO_TEXT) return kNothing;
    if (text.starts_with("Issue another request to this URL")) return kNextUrl;
    const bool is_refusal =
        text.starts_with("REFUSED_STREAM") || text.starts_with("Downgrades to HTTP/1.1") ||
        (text.starts_with("HTTP/") && text.find(" refused by server") != std::string_view::npos);
    return is_refusal ? kRefusal : kNothing;
  }

  unsigned awaited_ = 0;
};

}  // namespace curlwire
