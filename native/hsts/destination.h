#pragma once

#include <optional>
#include <string>

#include "support/url.h"

namespace curlwire {

// Where a URL leads: all that HSTS asks of it.
struct Destination {
  static Destination Of(const Url& url);
  // Nothing if libcurl cannot parse the URL.
  static std::optional<Destination> Of(const char* url);

  bool is_clear() const { return scheme == "http" || scheme == "ws"; }
  bool is_secure() const { return scheme == "https" || scheme == "wss"; }

  std::string scheme;
  std::string host;
};

}  // namespace curlwire
