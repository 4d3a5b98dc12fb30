#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "support/curl_ptr.h"

namespace curlwire {

// Options that native code changes during a transfer. TypeScript sets the user's values again before the
// handle is next used, and no sooner, because infos such as EFFECTIVE_URL would change with them.
class Overrides {
 public:
  template <class Value>
  CURLcode Set(CURL* handle, CURLoption option, Value value) {
    if (std::find(changed_.begin(), changed_.end(), option) == changed_.end()) changed_.push_back(option);
    return curl_easy_setopt(handle, option, value);
  }

  void SetHeaders(CURL* handle, ListPtr headers) {
    headers_ = std::move(headers);
    Set(handle, CURLOPT_HTTPHEADER, headers_.get());
  }

  std::vector<CURLoption> TakeChanged() { return std::exchange(changed_, {}); }
  void Clear() {
    changed_.clear();
    headers_.reset();
  }

 private:
  std::vector<CURLoption> changed_;
  std::shared_ptr<curl_slist> headers_;
};

}  // namespace curlwire
