#pragma once

#include <functional>

#include "io/source.h"
#include "support/byte_buffer.h"

namespace curlwire {

// A bounded queue that JS fills from a stream. It pauses the upload when empty and resumes it when fed.
class QueueSource final : public Source {
 public:
  enum class Signal : uint8_t {
    kDrained,  // libcurl took everything
    kStarved,  // libcurl came for more and is waiting
    kRewound,  // the request will be sent again: feed it from the start, when asked
  };
  using Notify = std::function<void(Signal)>;

  QueueSource(SourceHost& host, bool replayable, Notify notify)
      : host_(host), notify_(std::move(notify)), replayable_(replayable) {}

  // Returns how many of the bytes there was room for, in a queue of `capacity` bytes.
  size_t Push(std::span<const char> bytes, size_t capacity);
  void End();

  // JS has heard of the rewind. Until then, what it pushes belongs to the abandoned request.
  void AcknowledgeRewind() { rewound_ = false; }

  size_t Read(std::span<char> room) override;
  int Seek(int64_t offset, int origin) override;

 private:
  void Wake();

  SourceHost& host_;
  Notify notify_;
  ByteBuffer queue_;
  bool replayable_;
  bool touched_ = false;
  bool starved_ = false;
  bool ended_ = false;
  bool rewound_ = false;
};

}  // namespace curlwire
