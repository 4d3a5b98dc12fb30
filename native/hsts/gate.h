#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "hsts/destination.h"
#include "hsts/index.h"
#include "support/text.h"

namespace curlwire {

// Decides which URLs one transfer may use under HSTS, and records the policies in its responses. libcurl's
// own cache stays off, for the reasons in docs/hsts.md.
class Gate {
 public:
  void SetIndexes(std::vector<std::shared_ptr<HstsIndex>> indexes, bool learns);
  bool is_on() const { return !indexes_.empty(); }

  // False for a clear URL whose host is listed.
  bool Allows(const Destination& destination) const;

  // The header lines of a final response from the origin, and the end of them.
  void OnField(std::string_view line);
  void OnHeadersEnd(CURL* handle);
  void OnRequest() { policy_.Take(); }

 private:
  std::vector<std::shared_ptr<HstsIndex>> indexes_;
  bool learns_ = false;
  FirstField policy_{"strict-transport-security:"};
};

}  // namespace curlwire
