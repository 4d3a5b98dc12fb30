#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hsts/destination.h"
#include "hsts/index.h"

namespace curlwire {

// Stops libcurl short of a URL that must be rewritten first: a clear one whose host is listed, or one with an
// international host name, which libcurl converts by the C locale or not at all. The facade then makes the
// detour. It also learns policies from responses. libcurl's own HSTS cache stays off: see docs/hsts.md.
class Gate {
 public:
  struct Rules {
    std::vector<std::shared_ptr<HstsIndex>> indexes;
    bool learns = false;
    bool follows_redirects = false;
  };

  explicit Gate(CURL* handle) : handle_(handle) {}

  void SetRules(Rules rules) { rules_ = std::move(rules); }

  bool Admits(const char* url) const;

  // The last check, made on an open connection before the first byte of each request.
  bool AdmitsRequest();

  // The header lines of a final response from the origin, and the end of them.
  void OnField(std::string_view line);
  void OnHeadersEnd(int status);

  // Whether a transfer that ended with `result` was stopped here. Opens the gate again.
  bool TakeStop(CURLcode result);

  // Whether the PORT option still applies. libcurl drops it at the first absolute Location.
  bool keeps_port() const { return keeps_port_; }

 private:
  enum class Stop : uint8_t { kNone, kBeforeRedirect, kBeforeRequest };

  bool Admits(const Destination& destination) const;
  const char* CurrentUrlText() const;
  std::optional<Url> CurrentUrl() const;
  void Learn(std::string_view header) const;
  void OnRedirect(const std::string& location);

  CURL* handle_;
  Rules rules_;
  std::optional<std::string> location_;
  std::optional<std::string> policy_;
  std::string* foldable_ = nullptr;
  Stop stop_ = Stop::kNone;
  std::string abandoned_url_;  // The URL that a stopped redirect leaves, unless it stays at that origin.
  std::string first_host_;     // Known from the first redirect on.
  bool has_detoured_ = false;
  bool keeps_port_ = true;
};

}  // namespace curlwire
