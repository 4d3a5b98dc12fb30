#include "easy/cookie_engine.h"

#include <algorithm>
#include <array>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "support/curl_ptr.h"
#include "support/text.h"

namespace curlwire {
namespace {

bool IsCommand(const char* value) {
  return std::ranges::any_of(std::array{"ALL", "SESS", "FLUSH", "RELOAD"},
                             [value](const char* command) { return curl_strequal(value, command) != 0; });
}

bool HasAttribute(std::string_view line, std::string_view name) {
  for (size_t at = line.find(';'); at != std::string_view::npos; at = line.find(';', at + 1)) {
    const std::string_view attribute = TrimBlanks(line.substr(at + 1));
    if (StartsWithAnyCase(attribute, name) && TrimBlanks(attribute.substr(name.size())).starts_with('='))
      return true;
  }
  return false;
}

bool IsSessionCookie(std::string_view line) {
  return !HasAttribute(line, "expires") && !HasAttribute(line, "max-age");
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
    if (!has_store_) unlisted_.clear();
  } else if (option == CURLOPT_COOKIEJAR) {
    Start();
  } else if (option == CURLOPT_COOKIELIST && value != nullptr) {
    if (curl_strequal(value, "RELOAD") != 0) NoteReadingOfFiles();
    if (!has_store_ && !IsCommand(value)) Start();
    NoteCookieList(value);
  }
}

void CookieEngine::NoteCookieList(std::string_view value) {
  std::string lower(value);
  std::ranges::transform(lower, lower.begin(), ToAsciiLower);
  if (lower == "all") unlisted_.clear();
  if (lower == "sess") std::erase_if(unlisted_, IsSessionCookie);
  if (!lower.starts_with("set-cookie:") || HasAttribute(value, "domain")) return;
  std::erase(unlisted_, value);
  unlisted_.emplace_back(value);
}

void CookieEngine::NoteShare(const Share* left, const Share* joined) {
  if (left != nullptr && left->has_cookies) has_store_ = false;
  if (joined != nullptr && joined->has_cookies) has_store_ = true;
  if ((left != nullptr && left->has_cookies) || (joined != nullptr && joined->has_cookies)) unlisted_.clear();
}

void CookieEngine::NoteReadingOfFiles() {
  if (has_files_) Start();
}

void CookieEngine::RestartIn(CURL* duplicate) {
  has_store_ = is_started_ = has_store_ && is_started_;
  unlisted_.clear();
  // Reading the files starts the engine, and the empty name reads nothing.
  if (quirks.dupStopsCookies && is_started_ && !std::exchange(has_files_, true))
    curl_easy_setopt(duplicate, CURLOPT_COOKIEFILE, "");
}

void CookieEngine::CarryOver(CURL* original, CURL* duplicate) {
  std::vector<std::string> unlisted = std::move(unlisted_);
  RestartIn(duplicate);
  if (!is_started_) return;
  unlisted_ = std::move(unlisted);
  for (const std::string& line : unlisted_) curl_easy_setopt(duplicate, CURLOPT_COOKIELIST, line.c_str());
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
