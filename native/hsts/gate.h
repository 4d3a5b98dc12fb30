#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hsts/index.h"
#include "support/url.h"

namespace curlwire {

// Stops libcurl short of a URL that must be rewritten first: a clear one whose host is listed, or one with an
// international host name that would go unchecked or unresolved. The facade then makes the detour. It also
// learns policies from responses. libcurl's own HSTS cache stays off: see docs/hsts.md.
class Gate {
 public:
  struct Rules {
    std::vector<std::shared_ptr<HstsIndex>> indexes;
    bool verifies_peer = false;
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

 private:
  bool Admits(const Url& url) const;
  std::optional<Url> CurrentUrl() const;
  void Learn(std::string_view header) const;

  CURL* handle_;
  Rules rules_;
  std::optional<std::string> location_;
  std::optional<std::string> policy_;
  std::string* foldable_ = nullptr;
  CURLcode stopped_with_ = CURLE_OK;
};

}  // namespace curlwire
