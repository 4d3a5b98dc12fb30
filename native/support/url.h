#pragma once

#include <optional>
#include <string>

#include "support/curl_ptr.h"

namespace curlwire {

// A URL as libcurl reads it for a transfer. Another parser could see another host in the same text.
class Url {
 public:
  static std::optional<Url> Parse(const char* text) {
    Url url;
    if (curl_url_set(url.parts_.get(), CURLUPART_URL, text, kAnyUrl | CURLU_GUESS_SCHEME) != CURLUE_OK) {
      return std::nullopt;
    }
    return url;
  }

  // Moves to a Location, which may be relative.
  bool Follow(const char* location) {
    return curl_url_set(parts_.get(), CURLUPART_URL, location, kAnyUrl | CURLU_URLENCODE) == CURLUE_OK;
  }

  std::optional<std::string> Get(CURLUPart part) const {
    char* value = nullptr;
    if (curl_url_get(parts_.get(), part, &value, part == CURLUPART_URL ? kKeepEmptyParts : 0) != CURLUE_OK) {
      return std::nullopt;
    }
    return CurlString(value).get();
  }

  // Null removes the part.
  bool Set(CURLUPart part, const char* value) {
    return curl_url_set(parts_.get(), part, value, CURLU_NON_SUPPORT_SCHEME) == CURLUE_OK;
  }

 private:
  static constexpr unsigned kAnyUrl = CURLU_NON_SUPPORT_SCHEME | CURLU_ALLOW_SPACE | CURLU_PATH_AS_IS;
#ifdef CURLU_GET_EMPTY
  static constexpr unsigned kKeepEmptyParts = CURLU_GET_EMPTY;
#else
  static constexpr unsigned kKeepEmptyParts = 0;
#endif

  Url() = default;

  UrlPtr parts_{Allocated(curl_url())};
};

}  // namespace curlwire
