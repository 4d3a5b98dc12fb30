#pragma once

#include <curl/curl.h>

#include <string>
#include <vector>

#include "easy/share.h"

namespace curlwire {

// Follows whether a handle's cookie engine is on, which libcurl does not tell. It is
// on when the handle has a store of cookies, its own or a share's, and something has started it.
class CookieEngine {
 public:
  void NoteOption(CURLoption option, const char* value);
  void NoteShare(const Share* left, const Share* joined);
  void NoteReadingOfFiles();
  void NoteReset() { has_files_ = false; }

  // Makes this copy the engine of a duplicate that has joined no share yet: on if it was on, and empty.
  void RestartIn(CURL* duplicate);
  // The same, with the cookies of `original`.
  void CarryOver(CURL* original, CURL* duplicate);

 private:
  void NoteCookieList(std::string_view value);
  void Start() { has_store_ = is_started_ = true; }

  bool has_store_ = false;
  bool is_started_ = false;
  bool has_files_ = false;
  // COOKIELIST lines for cookies with no domain, which libcurl sends everywhere but does not list.
  std::vector<std::string> unlisted_;
};

}  // namespace curlwire
