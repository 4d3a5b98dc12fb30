#include "io/chunk_pool.h"

#include "support/js.h"

namespace curlwire {
namespace {

// About what V8 lets pile up between two collections.
constexpr size_t kMostSpareBlocks = 64;
constexpr uint64_t kIdleMilliseconds = 1000;

}  // namespace

ChunkPool::ChunkPool(Loop& loop) : idle_timer_(loop.CreateTimer([this] { ReleaseSpares(); })) {}

ByteBuffer ChunkPool::Take() {
  idle_timer_->Start(kIdleMilliseconds);
  const std::lock_guard lock(mutex_);
  spare_.reserve(kMostSpareBlocks);
  in_use_ = true;
  if (spare_.empty())
    return {ByteBuffer::Memory(static_cast<char*>(Allocated(std::malloc(kBlockSize)))), kBlockSize};
  ByteBuffer block(std::move(spare_.back()), kBlockSize);
  spare_.pop_back();
  return block;
}

Napi::Value ChunkPool::MoveToBuffer(Napi::Env env, ByteBuffer& block) {
  const size_t size = block.size();
  if (block.capacity() != kBlockSize) return curlwire::MoveToBuffer(env, block);
  if (size < kBlockSize / 4) {
    const Napi::Value copy = CopyToBuffer(env, block.bytes());
    block.Clear();
    return copy;
  }
  // V8 looks for dead young buffers only when it allocates one itself. Otherwise they would pile up until
  // they set off a full collection.
  Napi::ArrayBuffer::New(env, 1);
  using Owner = std::shared_ptr<ChunkPool>;
  const napi_finalize release = [](napi_env, void* memory, void* hint) {
    const std::unique_ptr<Owner> pool(static_cast<Owner*>(hint));
    (*pool)->GiveBack(ByteBuffer::Memory(static_cast<char*>(memory)));
  };
  auto* const owner = new Owner(shared_from_this());
  return ToExternalBuffer(env, {block.Release().release(), size}, release, owner);
}

void ChunkPool::GiveBack(ByteBuffer::Memory block) {
  const std::lock_guard lock(mutex_);
  if (in_use_ && spare_.size() < kMostSpareBlocks) spare_.push_back(std::move(block));
}

void ChunkPool::ReleaseSpares() {
  const std::lock_guard lock(mutex_);
  in_use_ = false;
  spare_.clear();
}

void ChunkPool::Shutdown() {
  idle_timer_.reset();
  ReleaseSpares();
}

}  // namespace curlwire
