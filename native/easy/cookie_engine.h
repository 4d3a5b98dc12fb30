#pragma once

#include <curl/curl.h>

namespace curlwire {

// Follows whether a handle's cookie engine is on, which libcurl neither tells nor, in 7.88, duplicates.
class CookieEngine {
 public:
  void NoteOption(CURLoption option, const char* value);
  void NoteTransfer() { is_on_ |= has_files_; }
  void NoteReset() { has_files_ = false; }

  // Gives the cookies of `original` to its duplicate, which must not have joined a share yet.
  void CarryOver(CURL* original, CURL* duplicate);

 private:
  bool is_on_ = false;
  bool has_files_ = false;
};

}  // namespace curlwire
