#pragma once

#include <optional>
#include <string>
#include <string_view>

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

// The https URL for an http one so plain that it needs no parser; nothing for any other.
std::optional<std::string> UpgradePlainUrl(std::string_view url);

}  // namespace curlwire
