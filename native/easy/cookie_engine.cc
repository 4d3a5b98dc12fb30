#include "easy/cookie_engine.h"

#include <algorithm>
#include <array>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "support/curl_ptr.h"

namespace curlwire {
namespace {

bool IsCommand(const char* value) {
  return std::ranges::any_of(std::array{"ALL", "SESS", "FLUSH", "RELOAD"},
                             [value](const char* command) { return curl_strequal(value, command) != 0; });
}

ListPtr CookiesOf(CURL* handle) {
  curl_slist* list = nullptr;
  curl_easy_getinfo(handle, CURLINFO_COOKIELIST, &list);
  return ListPtr(list);
}

}  // namespace

void CookieEngine::NoteOption(CURLoption option, const char* value) {
  if (option == CURLOPT_COOKIEFILE) {
    has_files_ = value != nullptr;
    has_store_ &= has_files_;
  } else if (option == CURLOPT_COOKIEJAR) {
    Start();
  } else if (option == CURLOPT_COOKIELIST && value != nullptr) {
    if (curl_strequal(value, "RELOAD") != 0) NoteReadingOfFiles();
    if (!has_store_ && !IsCommand(value)) Start();
  }
}

void CookieEngine::NoteShare(const Share* left, const Share* joined) {
  if (left != nullptr && left->has_cookies) has_store_ = false;
  if (joined != nullptr && joined->has_cookies) has_store_ = true;
}

void CookieEngine::NoteReadingOfFiles() {
  if (has_files_) Start();
}

void CookieEngine::RestartIn(CURL* duplicate) {
  has_store_ = is_started_ = has_store_ && is_started_;
  // Reading the files starts the engine, and the empty name reads nothing.
  if (is_started_ && !std::exchange(has_files_, true)) curl_easy_setopt(duplicate, CURLOPT_COOKIEFILE, "");
}

void CookieEngine::CarryOver(CURL* original, CURL* duplicate) {
  RestartIn(duplicate);
  if (!is_started_) return;
  curl_easy_setopt(duplicate, CURLOPT_COOKIELIST, "RELOAD");
  const ListPtr reloaded = CookiesOf(duplicate);
  std::unordered_set<std::string_view> from_files;
  for (const curl_slist* line = reloaded.get(); line != nullptr; line = line->next)
    from_files.insert(line->data);
  // A cookie added by hand outranks the files at every later reading, so theirs are not added again.
  const ListPtr cookies = CookiesOf(original);
  for (const curl_slist* line = cookies.get(); line != nullptr; line = line->next) {
    if (!from_files.contains(line->data)) curl_easy_setopt(duplicate, CURLOPT_COOKIELIST, line->data);
  }
}

}  // namespace curlwire
