#include "easy/options.h"

#include <algorithm>
#include <limits>

namespace curlwire {
namespace {

// An id says which C type libcurl will read from its variable arguments.
bool TakesType(CURLoption option, int type) { return option >= type && option < type + 10000; }

// With less room than it reads at once, libcurl 7.88 can miss the end of an HTTP/2 stream.
constexpr int64_t kHttp2ReadSize = int64_t{32} * 1024;

// A transfer that ends while others use its connection leaves its buffer in the handle. libcurl then refuses
// a new size, yet a reset sets the default one: a smaller buffer would be overrun. The size is only a wish.
CURLcode SetOwnBufferSize(CURL* handle, int64_t size) {
  const int64_t safe = std::clamp<int64_t>(size, kHttp2ReadSize, CURL_MAX_READ_SIZE);
  curl_easy_setopt(handle, CURLOPT_BUFFERSIZE, static_cast<long>(safe));
  return CURLE_OK;
}

}  // namespace

CURLcode Options::SetNumber(CURL* handle, CURLoption option, int64_t value) {
  if (TakesType(option, CURLOPTTYPE_OFF_T)) return curl_easy_setopt(handle, option, curl_off_t{value});
  if (!TakesType(option, CURLOPTTYPE_LONG)) return CURLE_UNKNOWN_OPTION;
  if (option == CURLOPT_BUFFERSIZE && !LibcurlIsAtLeast(8, 7)) return SetOwnBufferSize(handle, value);
  if constexpr (sizeof(long) < sizeof(value)) {
    // Up to the unsigned limit, since bit masks use the top bit.
    if (value < std::numeric_limits<long>::min() || value > std::numeric_limits<uint32_t>::max()) {
      return CURLE_BAD_FUNCTION_ARGUMENT;
    }
  }
  const CURLcode code = curl_easy_setopt(handle, option, static_cast<long>(value));
  if (code == CURLE_OK && option == CURLOPT_LOW_SPEED_LIMIT) has_low_speed_limit_ = value != 0;
  if (code == CURLE_OK && option == CURLOPT_LOW_SPEED_TIME) has_low_speed_time_ = value != 0;
  return code;
}

CURLcode Options::SetString(CURL* handle, CURLoption option, const char* value) {
  if (!TakesType(option, CURLOPTTYPE_STRINGPOINT)) return CURLE_UNKNOWN_OPTION;
  const CURLcode code = curl_easy_setopt(handle, option, value);
  if (code == CURLE_OK) cookies_.NoteOption(option, value);
  return code;
}

CURLcode Options::SetBlob(CURL* handle, CURLoption option, const std::span<char>* value) {
  if (!TakesType(option, CURLOPTTYPE_BLOB)) return CURLE_UNKNOWN_OPTION;
  if (value == nullptr) return curl_easy_setopt(handle, option, static_cast<curl_blob*>(nullptr));
  char nothing = 0;
  curl_blob blob{
      .data = value->empty() ? &nothing : value->data(), .len = value->size(), .flags = CURL_BLOB_COPY};
  return curl_easy_setopt(handle, option, &blob);
}

CURLcode Options::SetList(CURL* handle, CURLoption option, ListPtr list) {
  if (!TakesType(option, CURLOPTTYPE_SLISTPOINT)) return CURLE_UNKNOWN_OPTION;
  std::shared_ptr<curl_slist> shared(std::move(list));
  std::shared_ptr<curl_slist>& kept = lists_[option];
  const CURLcode code = curl_easy_setopt(handle, option, shared.get());
  if (code == CURLE_OK) kept = std::move(shared);
  return code;
}

CURLcode Options::SetPostFields(CURL* handle, std::shared_ptr<const std::string> fields) {
  const CURLcode code = curl_easy_setopt(handle, CURLOPT_POSTFIELDS, fields ? fields->data() : nullptr);
  if (code != CURLE_OK) return code;
  post_fields_ = std::move(fields);
  return SetPostSize(handle, -1);
}

CURLcode Options::SetPostSize(CURL* handle, int64_t size) const {
  if (post_fields_) {
    const auto length = static_cast<int64_t>(post_fields_->size());
    if (size > length) return CURLE_BAD_FUNCTION_ARGUMENT;
    if (size < 0) size = length;
  }
  return curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, curl_off_t{size});
}

CURLcode Options::SetShare(CURL* handle, std::shared_ptr<Share> share) {
  const CURLcode code = curl_easy_setopt(handle, CURLOPT_SHARE, share ? share->handle.get() : nullptr);
  if (code != CURLE_OK) return code;
  cookies_.NoteShare(share_.get(), share.get());
  share_ = std::move(share);
  return code;
}

Options Options::ForDuplicate() const {
  Options copy = *this;
  copy.share_.reset();
  return copy;
}

void Options::Reset() {
  lists_.clear();
  post_fields_.reset();
  cookies_.NoteReset();
  has_low_speed_limit_ = has_low_speed_time_ = false;
}

}  // namespace curlwire
