#include "easy/options.h"

#include <algorithm>
#include <limits>

namespace curlwire {
namespace {

// With less room than it reads at once, libcurl can miss the end of an HTTP/2 stream.
constexpr int64_t kHttp2ReadSize = int64_t{32} * 1024;

// libcurl rejects a new size while it keeps a buffer, and a reset would overrun one below the default size.
CURLcode SetOwnBufferSize(CURL* handle, int64_t size) {
  const int64_t safe = std::clamp<int64_t>(size, kHttp2ReadSize, CURL_MAX_READ_SIZE);
  curl_easy_setopt(handle, CURLOPT_BUFFERSIZE, static_cast<long>(safe));
  return CURLE_OK;
}

}  // namespace

void Options::Numbers::Note(CURLoption option, int64_t value) {
  const int64_t seconds_as_ms = std::min<int64_t>(std::max<int64_t>(value, 0), INT32_MAX) * 1000;
  if (option == CURLOPT_LOW_SPEED_LIMIT) low_speed_limit = value;
  if (option == CURLOPT_LOW_SPEED_TIME) low_speed_time = value;
  if (option == CURLOPT_TIMEOUT) timeout_ms = seconds_as_ms;
  if (option == CURLOPT_TIMEOUT_MS) timeout_ms = value;
  if (option == CURLOPT_CONNECTTIMEOUT) connect_timeout_ms = seconds_as_ms;
  if (option == CURLOPT_CONNECTTIMEOUT_MS) connect_timeout_ms = value;
  if (option == CURLOPT_FORBID_REUSE) forbid_reuse = value;
  if (option == CURLOPT_VERBOSE) verbose = value;
  if (option == CURLOPT_NOPROGRESS) no_progress = value;
}

int64_t Options::shortest_timeout() const {
  const auto [shorter, longer] = std::minmax(numbers_.timeout_ms, numbers_.connect_timeout_ms);
  return shorter > 0 ? shorter : longer;
}

void Options::ShortenTimeouts(CURL* handle, int64_t milliseconds) {
  const auto shorten = [&](CURLoption option, int64_t& limit) {
    if (limit <= 0 || limit > INT32_MAX || milliseconds <= 0) return;
    limit = std::max<int64_t>(limit - milliseconds, 1);
    curl_easy_setopt(handle, option, static_cast<long>(limit));
  };
  shorten(CURLOPT_TIMEOUT_MS, numbers_.timeout_ms);
  shorten(CURLOPT_CONNECTTIMEOUT_MS, numbers_.connect_timeout_ms);
}

CURLcode Options::SetNumber(CURL* handle, CURLoption option, int64_t value) {
  if (TakesType(option, CURLOPTTYPE_OFF_T)) return curl_easy_setopt(handle, option, curl_off_t{value});
  if (!TakesType(option, CURLOPTTYPE_LONG)) return CURLE_UNKNOWN_OPTION;
  if (option == CURLOPT_BUFFERSIZE && quirks.keepsReceiveBuffer) return SetOwnBufferSize(handle, value);
  if constexpr (sizeof(long) < sizeof(value)) {
    // Up to the unsigned limit, since bit masks use the top bit.
    if (value < std::numeric_limits<long>::min() || value > std::numeric_limits<uint32_t>::max()) {
      return CURLE_BAD_FUNCTION_ARGUMENT;
    }
  }
  const CURLcode code = curl_easy_setopt(handle, option, static_cast<long>(value));
  if (code == CURLE_OK) numbers_.Note(option, value);
  return code;
}

CURLcode Options::SetString(CURL* handle, CURLoption option, const char* value) {
  const CURLcode code = curl_easy_setopt(handle, option, value);
  if (code == CURLE_OK) cookies_.NoteOption(option, value);
  return code;
}

CURLcode Options::SetBlob(CURL* handle, CURLoption option, const std::span<char>* value) {
  if (value == nullptr) return curl_easy_setopt(handle, option, static_cast<curl_blob*>(nullptr));
  char nothing = 0;
  curl_blob blob{
      .data = value->empty() ? &nothing : value->data(), .len = value->size(), .flags = CURL_BLOB_COPY};
  return curl_easy_setopt(handle, option, &blob);
}

CURLcode Options::List::GiveTo(CURL* handle, CURLoption option) {
  static char nothing = '\0';
  first = nodes ? *nodes : curl_slist{.data = &nothing, .next = nullptr};
  return curl_easy_setopt(handle, option, nodes ? &first : nullptr);
}

CURLcode Options::SetList(CURL* handle, CURLoption option, ListPtr list) {
  List& kept = lists_[option];
  kept.nodes = std::move(list);
  return kept.GiveTo(handle, option);
}

void Options::ReloadResolveList(CURL* handle) {
  if (const auto list = lists_.find(CURLOPT_RESOLVE); list != lists_.end())
    list->second.GiveTo(handle, CURLOPT_RESOLVE);
}

CURLcode Options::SetShare(CURL* handle, std::shared_ptr<Share> share) {
  const CURLcode code = curl_easy_setopt(handle, CURLOPT_SHARE, share ? share->handle.get() : nullptr);
  if (code != CURLE_OK) return code;
  cookies_.NoteShare(share_.get(), share.get());
  share_ = std::move(share);
  return code;
}

void Options::CopyFrom(const Options& original, CURL* duplicate) {
  *this = original;
  share_.reset();
  for (auto& [option, list] : lists_) list.GiveTo(duplicate, option);
  cookies_.RestartIn(duplicate);
}

void Options::Reset(CURL* handle) {
  // A reset would leave libcurl its pointer to a list that it has yet to load.
  if (lists_.contains(CURLOPT_RESOLVE)) curl_easy_setopt(handle, CURLOPT_RESOLVE, nullptr);
  // A reset restores the size of the upload buffer but keeps the buffer, which setting any size frees.
  if (quirks.keepsUploadBuffer) curl_easy_setopt(handle, CURLOPT_UPLOAD_BUFFERSIZE, 0L);
  curl_easy_reset(handle);
  lists_.clear();
  cookies_.NoteReset();
  numbers_ = {};
}

}  // namespace curlwire
