#pragma once

#include <napi.h>

#include <memory>
#include <mutex>
#include <vector>

#include "io/loop.h"
#include "support/byte_buffer.h"

namespace curlwire {

// Memory for the chunks of fast downloads, which comes back when JS has collected them. The allocator would
// return it to the system in between, and faulting it in again costs more than receiving into it.
class ChunkPool final : public std::enable_shared_from_this<ChunkPool> {
 public:
  static constexpr size_t kBlockSize = size_t{1024} * 1024;

  explicit ChunkPool(Loop& loop);

  // An empty buffer with room for kBlockSize bytes.
  ByteBuffer Take();

  // Empties `block` into a Buffer. One that is mostly unused is copied and kept, so that a reader who keeps
  // its chunks does not keep many times their size.
  Napi::Value MoveToBuffer(Napi::Env env, ByteBuffer& block);

  // The downloads that are really moving share one budget. This is how much each may hold for its reader.
  size_t fair_share() const { return std::min(kBudget / std::max<size_t>(moving_downloads_, 1), kBlockSize); }
  size_t moving_downloads() const { return moving_downloads_; }
  void CountMovingDownload(bool begins) { begins ? ++moving_downloads_ : --moving_downloads_; }

  void Shutdown();

 private:
  static constexpr size_t kBudget = 16 * kBlockSize;

  void GiveBack(ByteBuffer::Memory block);
  void ReleaseSpares();

  std::unique_ptr<Loop::Timer> idle_timer_;
  size_t moving_downloads_ = 0;
  // This guards the two below, because Deno gives blocks back on the threads of its garbage collector.
  std::mutex mutex_;
  std::vector<ByteBuffer::Memory> spare_;
  bool in_use_ = false;
};

}  // namespace curlwire
