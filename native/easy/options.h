#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>

#include "easy/cookie_engine.h"
#include "easy/share.h"
#include "support/curl_ptr.h"

namespace curlwire {

// An id says which C type libcurl will read from its variable arguments.
inline bool TakesType(CURLoption option, int type) { return option >= type && option < type + 10000; }

// Sets options by kind, and owns what libcurl only borrows. A duplicated handle borrows the same memory as
// its original, so a copy of this object shares it.
class Options {
 public:
  static CURLcode SetBlob(CURL* handle, CURLoption option, const std::span<char>* value);

  CURLcode SetNumber(CURL* handle, CURLoption option, int64_t value);
  CURLcode SetString(CURL* handle, CURLoption option, const char* value);
  CURLcode SetList(CURL* handle, CURLoption option, ListPtr list);
  CURLcode SetShare(CURL* handle, std::shared_ptr<Share> share);

  // libcurl loads RESOLVE once, into the name cache of whichever multi runs the next transfer.
  void ReloadResolveList(CURL* handle);
  // Shortens the time-outs by a wait that libcurl knows nothing of.
  void ShortenTimeouts(CURL* handle, int64_t milliseconds);
  // In milliseconds; 0 if there is none.
  int64_t shortest_timeout() const;

  CookieEngine& cookies() { return cookies_; }
  const std::shared_ptr<Share>& share() const { return share_; }
  bool checks_speed() const { return numbers_.low_speed_limit != 0 && numbers_.low_speed_time != 0; }
  bool forbids_reuse() const { return numbers_.forbid_reuse != 0; }
  bool is_verbose() const { return numbers_.verbose != 0; }
  bool wants_progress() const { return numbers_.no_progress == 0; }

  // As in libcurl, a duplicate does not join the share, and a reset does not leave it.
  void CopyFrom(const Options& original, CURL* duplicate);
  void Reset(CURL* handle);
  void JoinShareOf(const Options& other, CURL* handle) { SetShare(handle, other.share_); }

 private:
  // libcurl keeps a list's address after the option has changed: a form holds on to HTTPHEADER, and a
  // duplicate reads it. So libcurl is given a first node that stays in place until the handle is reset.
  struct List {
    curl_slist first{};
    std::shared_ptr<curl_slist> nodes;

    CURLcode GiveTo(CURL* handle, CURLoption option);
  };

  // libcurl has no way to read these options back.
  struct Numbers {
    int64_t low_speed_limit = 0;
    int64_t low_speed_time = 0;
    int64_t timeout_ms = 0;
    int64_t connect_timeout_ms = 0;
    int64_t forbid_reuse = 0;
    int64_t verbose = 0;
    int64_t no_progress = 1;

    void Note(CURLoption option, int64_t value);
  };

  std::map<CURLoption, List> lists_;
  std::shared_ptr<Share> share_;
  CookieEngine cookies_;
  Numbers numbers_;
};

}  // namespace curlwire
