#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>

#include "easy/cookie_engine.h"
#include "multi/share.h"
#include "support/curl_ptr.h"

namespace curlwire {

// Sets options by kind, and owns what libcurl only borrows. A duplicated handle borrows the same memory as
// its original, so a copy of this object shares it.
class Options {
 public:
  static CURLcode SetBlob(CURL* handle, CURLoption option, const std::span<char>* value);

  CURLcode SetNumber(CURL* handle, CURLoption option, int64_t value);
  CURLcode SetString(CURL* handle, CURLoption option, const char* value);
  CURLcode SetList(CURL* handle, CURLoption option, ListPtr list);
  CURLcode SetPostFields(CURL* handle, std::shared_ptr<const std::string> fields);
  CURLcode SetShare(CURL* handle, std::shared_ptr<Share> share);

  // libcurl would read past the end of the fields if told a larger size.
  CURLcode SetPostSize(CURL* handle, int64_t size) const;

  CookieEngine& cookies() { return cookies_; }
  const std::shared_ptr<Share>& share() const { return share_; }
  bool checks_speed() const { return has_low_speed_limit_ && has_low_speed_time_; }

  // As in libcurl, a duplicate does not join the share, and a reset does not leave it.
  Options ForDuplicate() const;
  void Reset();
  void JoinShareOf(const Options& other, CURL* handle) { SetShare(handle, other.share_); }

 private:
  std::map<CURLoption, std::shared_ptr<curl_slist>> lists_;
  std::shared_ptr<const std::string> post_fields_;
  std::shared_ptr<Share> share_;
  CookieEngine cookies_;
  bool has_low_speed_limit_ = false;
  bool has_low_speed_time_ = false;
};

}  // namespace curlwire
