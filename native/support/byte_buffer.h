#pragma once

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <span>
#include <utility>

namespace curlwire {

// A first-in, first-out run of bytes. Unlike a vector it never zeroes memory, grows in place where the
// allocator can, and can give its memory away.
class ByteBuffer {
 public:
  struct Free {
    void operator()(char* memory) const { std::free(memory); }
  };
  using Memory = std::unique_ptr<char, Free>;

  ByteBuffer() = default;
  ByteBuffer(Memory memory, size_t capacity) : memory_(std::move(memory)), capacity_(capacity) {}

  size_t capacity() const { return capacity_; }
  size_t size() const { return end_ - begin_; }
  bool empty() const { return begin_ == end_; }
  std::span<const char> bytes() const { return {memory_.get() + begin_, size()}; }

  // Room for `count` more bytes, which count as content only after Commit.
  char* Reserve(size_t count) {
    if (count > capacity_ - end_) Grow(count);
    return memory_.get() + end_;
  }
  void Commit(size_t count) { end_ += count; }

  void Append(std::span<const char> data) {
    if (data.empty()) return;
    std::memcpy(Reserve(data.size()), data.data(), data.size());
    Commit(data.size());
  }

  size_t MoveTo(std::span<char> room) {
    const size_t count = std::min(room.size(), size());
    if (count == 0) return 0;
    std::memcpy(room.data(), memory_.get() + begin_, count);
    begin_ += count;
    if (empty()) Clear();
    return count;
  }

  void Clear() { begin_ = end_ = 0; }

  // Empties the buffer and hands over its memory, with the content at the start.
  Memory Release() {
    Compact();
    end_ = capacity_ = 0;
    return std::move(memory_);
  }

 private:
  void Compact() {
    if (begin_ == 0) return;
    std::memmove(memory_.get(), memory_.get() + begin_, size());
    end_ -= std::exchange(begin_, 0);
  }

  void Grow(size_t count) {
    Compact();
    if (count <= capacity_ - end_) return;
    const size_t capacity = std::max({end_ + count, capacity_ * 2, size_t{512}});
    char* old = memory_.release();
    char* grown = static_cast<char*>(std::realloc(old, capacity));
    memory_.reset(grown != nullptr ? grown : old);
    if (grown == nullptr) throw std::bad_alloc();
    capacity_ = capacity;
  }

  Memory memory_;
  size_t begin_ = 0;
  size_t end_ = 0;
  size_t capacity_ = 0;
};

}  // namespace curlwire
