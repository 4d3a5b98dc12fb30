#include "easy/cookie_engine.h"

#include <string_view>
#include <utility>

#include "support/curl_ptr.h"

namespace curlwire {

void CookieEngine::NoteOption(CURLoption option, const char* value) {
  if (option == CURLOPT_COOKIEFILE) {
    has_files_ = value != nullptr;
    is_on_ &= has_files_;
  } else if (option == CURLOPT_COOKIEJAR && value != nullptr) {
    is_on_ = true;
  } else if (option == CURLOPT_COOKIELIST && value != nullptr) {
    // A cookie in either format, and not a command such as ALL.
    is_on_ |= std::string_view(value).find_first_of(":\t") != std::string_view::npos;
  }
}

void CookieEngine::CarryOver(CURL* original, CURL* duplicate) {
  if (!is_on_) return;
  curl_slist* list = nullptr;
  curl_easy_getinfo(original, CURLINFO_COOKIELIST, &list);
  const ListPtr cookies(list);
  // Reading the files starts the engine. Only cookies added after that outrank theirs at the next reading.
  if (!std::exchange(has_files_, true)) curl_easy_setopt(duplicate, CURLOPT_COOKIEFILE, "");
  curl_easy_setopt(duplicate, CURLOPT_COOKIELIST, "RELOAD");
  curl_easy_setopt(duplicate, CURLOPT_COOKIELIST, "ALL");
  for (; list != nullptr; list = list->next) curl_easy_setopt(duplicate, CURLOPT_COOKIELIST, list->data);
}

}  // namespace curlwire
