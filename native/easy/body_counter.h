#pragma once

#include <curl/curl.h>

#include <cstdint>
#include <optional>

#include "io/source.h"
#include "support/curl_ptr.h"

namespace curlwire {

// Finds out whether an HTTP request was sent whole. libcurl stops sending once the server has answered, and
// reports success. It knows the length of most requests, so this class counts only for chunked ones.
class BodyCounter {
 public:
  // An amount of content: its bytes that are known, and how many sources of unknown size come on top.
  struct Extent {
    int64_t bytes = 0;
    int64_t open_ended = 0;

    void Add(int64_t size) { size < 0 ? ++open_ended : bytes += size; }
  };

  // ExpectedBody in src/binding/addon.ts.
  struct Body {
    std::optional<Extent> plain;  // or else the form
    int64_t skipped = 0;
    int kept_after = 0;
  };

  void Expect(Body body) { body_ = body; }
  void AddPart(int64_t size) { form_.Add(size); }
  bool is_open_ended() const { return body_ && body_->plain && body_->plain->open_ended > 0; }

  void OnRequest() { streamed_ = {}; }
  void OnStatus(int status) {
    if (body_ && (PostRedirBit(status) & ~body_->kept_after) != 0) body_.reset();
  }

  // What Source::Read gave, for a source of unknown size.
  void OnStreamed(size_t result) {
    if (result == Source::kWait || result == Source::kFailed) return;
    streamed_.Add(result == Source::kEnd ? -1 : static_cast<int64_t>(result));
  }

  // The bytes that the last request sent, if it had more.
  std::optional<int64_t> TruncatedAt(CURL* handle) const {
    const auto sent = Info<curl_off_t>(handle, CURLINFO_SIZE_UPLOAD_T);
    const auto length = Info<curl_off_t>(handle, CURLINFO_CONTENT_LENGTH_UPLOAD_T, -1);
    const bool is_truncated = length >= 0 ? sent < length : body_ && !IsAllOf(*body_, sent);
    return is_truncated ? std::optional(sent) : std::nullopt;
  }

 private:
  bool IsAllOf(const Body& body, int64_t sent) const {
    const Extent due = body.plain.value_or(form_);
    return streamed_.open_ended >= due.open_ended && sent + body.skipped >= due.bytes + streamed_.bytes;
  }

  std::optional<Body> body_;
  Extent form_;
  Extent streamed_;  // by the last request: the bytes, and the sources that have ended
};

}  // namespace curlwire
