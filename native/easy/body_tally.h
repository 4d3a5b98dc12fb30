#pragma once

#include <curl/curl.h>

#include <cstdint>
#include <optional>

#include "io/source.h"

namespace curlwire {

// Whether an HTTP request went out whole. libcurl stops sending when a server has answered and ends the
// exchange, and takes that for a success. It knows the length of most requests; this counts for the chunked.
class BodyTally {
 public:
  // A size of -1 is unknown. A form has the size 0, and each of its parts is added.
  void Expect(std::optional<int64_t> size) {
    is_due_ = size.has_value();
    body_size_ = size.value_or(0);
  }
  void AddPart(int64_t size) {
    if (size < 0) {
      ++open_ended_parts_;
    } else {
      part_bytes_ += size;
    }
  }
  bool is_open_ended() const { return body_size_ < 0; }

  void OnRequest() { streamed_bytes_ = ends_ = 0; }
  // After these the request may have become a GET. If not, a source is read again.
  void OnStatus(int status) { is_due_ = is_due_ && (status < 301 || status > 303); }

  // What Source::Read gave, for a source of unknown size.
  void OnStreamed(size_t result) {
    is_due_ = true;
    if (result == Source::kEnd) {
      ++ends_;
    } else if (result != Source::kWait && result != Source::kFailed) {
      streamed_bytes_ += static_cast<int64_t>(result);
    }
  }

  // The bytes that the last request sent, if it had more.
  std::optional<int64_t> CutAfter(CURL* handle) const {
    curl_off_t sent = 0;
    curl_off_t length = -1;
    curl_easy_getinfo(handle, CURLINFO_SIZE_UPLOAD_T, &sent);
    curl_easy_getinfo(handle, CURLINFO_CONTENT_LENGTH_UPLOAD_T, &length);
    const bool was_cut = length >= 0 ? sent < length : is_due_ && !IsAllOf(sent);
    return was_cut ? std::optional(sent) : std::nullopt;
  }

 private:
  bool IsAllOf(int64_t sent) const {
    if (ends_ < open_ended_parts_ + (is_open_ended() ? 1 : 0)) return false;
    return sent >= (is_open_ended() ? 0 : body_size_) + part_bytes_ + streamed_bytes_;
  }

  bool is_due_ = false;
  int64_t body_size_ = 0;
  int64_t part_bytes_ = 0;
  int64_t open_ended_parts_ = 0;
  int64_t streamed_bytes_ = 0;
  int64_t ends_ = 0;
};

}  // namespace curlwire
