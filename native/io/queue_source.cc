#include "io/queue_source.h"

#include <cstdio>

namespace curlwire {
namespace {

constexpr size_t kSmallQueue = size_t{64} * 1024;

}  // namespace

size_t QueueSource::Push(std::span<const char> bytes, size_t capacity) {
  if (rewound_) return 0;
  const size_t count = std::min(bytes.size(), capacity - std::min(capacity, queue_.size()));
  queue_.Append(bytes.first(count));
  if (count > 0) Wake();
  return count;
}

void QueueSource::End() {
  if (rewound_) return;
  ended_ = true;
  if (queue_.empty()) queue_.Release();
  Wake();
}

void QueueSource::Wake() {
  if (std::exchange(starved_, false)) host_.ResumeUpload();
}

size_t QueueSource::Read(std::span<char> room) {
  if (queue_.empty()) {
    if (ended_) return kEnd;
    if (!std::exchange(starved_, true)) notify_(Signal::kStarved);
    return kWait;
  }
  touched_ = true;
  const size_t count = queue_.MoveTo(room);
  if (!queue_.empty()) return count;
  // A small queue belongs to one of many uploads, or to a trickle. Either may now wait for a long time.
  if (ended_ || queue_.capacity() <= kSmallQueue) queue_.Release();
  if (!ended_) notify_(Signal::kDrained);
  return count;
}

int QueueSource::Seek(int64_t offset, int origin) {
  if (offset != 0 || origin != SEEK_SET) return CURL_SEEKFUNC_CANTSEEK;
  // libcurl rewinds every part whose headers have gone out, even one that it has not read from.
  if (!touched_) return CURL_SEEKFUNC_OK;
  if (!replayable_) return CURL_SEEKFUNC_CANTSEEK;
  queue_.Release();
  touched_ = ended_ = false;
  rewound_ = true;
  notify_(Signal::kRewound);
  // The old request may have left the upload paused, and nothing will be pushed until libcurl reads again.
  Wake();
  return CURL_SEEKFUNC_OK;
}

}  // namespace curlwire
