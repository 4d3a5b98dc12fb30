#include "hsts/destination.h"

#include <string_view>

#include "support/text.h"

namespace curlwire {
namespace {

// libcurl's parser allocates a dozen times, and HSTS asks about every request. This reads the one form that
// no parser could read otherwise: http(s)://name[:port] and then a slash or the end. The name must begin with
// a letter, since libcurl rewrites numeric hosts.
std::optional<Destination> OfPlainUrl(std::string_view url) {
  const std::string_view scheme = url.starts_with("https://") ? "https" : "http";
  if (!url.starts_with(scheme) || !url.substr(scheme.size()).starts_with("://")) return std::nullopt;
  const std::string_view rest = url.substr(scheme.size() + 3);
  if (rest.empty() || !IsAsciiLetter(rest[0])) return std::nullopt;
  size_t end = 0;
  while (end < rest.size() && (IsAsciiAlphanumeric(rest[end]) || rest[end] == '.' || rest[end] == '-')) ++end;
  const std::string_view host = rest.substr(0, end);
  if (end < rest.size() && rest[end] == ':') {
    ++end;
    while (end < rest.size() && IsAsciiDigit(rest[end])) ++end;
  }
  if (end < rest.size() && rest[end] != '/') return std::nullopt;
  return Destination{.scheme = std::string(scheme), .host = std::string(host)};
}

}  // namespace

std::optional<std::string> UpgradePlainUrl(std::string_view url) {
  const std::optional<Destination> plain = OfPlainUrl(url);
  if (!plain || !plain->is_clear()) return std::nullopt;
  const std::string_view after_host = url.substr(std::string_view("http://").size() + plain->host.size());
  const std::string_view port = after_host.substr(0, after_host.find('/'));
  if (port == ":80" || port.starts_with(":0")) return std::nullopt;
  return "https" + std::string(url.substr(plain->scheme.size()));
}

Destination Destination::Of(const Url& url) {
  return {.scheme = url.Get(CURLUPART_SCHEME).value_or(""), .host = url.Get(CURLUPART_HOST).value_or("")};
}

std::optional<Destination> Destination::Of(const char* url) {
  if (std::optional<Destination> plain = OfPlainUrl(url)) return plain;
  const std::optional<Url> parsed = Url::Parse(url);
  return parsed ? std::optional(Of(*parsed)) : std::nullopt;
}

}  // namespace curlwire
