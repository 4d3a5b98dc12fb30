#include "support/block_cache.h"

// A block that is kept would hide its misuse from the sanitizers.
#if defined(CURL_STATICLIB) && defined(__linux__) && !defined(CURLWIRE_SANITIZE)

#include <malloc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

namespace curlwire::block_cache {
namespace {

// The sizes that glibc hands out: 24, 40, 56 and so on.
constexpr size_t kSmallest = 24;
constexpr size_t kStep = 16;
constexpr size_t kLists = 128;
constexpr size_t kLargest = kSmallest + (kLists - 1) * kStep;
constexpr size_t kBytesInAList = size_t{64} * 1024;

struct Block {
  Block* next;
};

struct List {
  Block* first;
  size_t room;  // how many more blocks it takes: none while the cache is closed
};

thread_local std::array<List, kLists> lists;

constexpr size_t SizeOf(size_t index) { return kSmallest + index * kStep; }

void* Allocate(size_t size) {
  if (size > kLargest) return std::malloc(size);
  const size_t index = (std::max(size, kSmallest) - kSmallest + kStep - 1) / kStep;
  List& list = lists[index];
  if (list.first == nullptr) return std::malloc(SizeOf(index));
  ++list.room;
  return std::exchange(list.first, list.first->next);
}

void Free(void* memory) {
  if (memory == nullptr) return;
  const size_t index = (malloc_usable_size(memory) - kSmallest) / kStep;
  if (index >= kLists || lists[index].room == 0) return std::free(memory);
  List& list = lists[index];
  --list.room;
  list.first = new (memory) Block{list.first};
}

void* AllocateZeroed(size_t count, size_t unit) {
  if (count > kLargest || unit > kLargest || count * unit > kLargest) return std::calloc(count, unit);
  void* memory = Allocate(count * unit);
  return memory == nullptr ? nullptr : std::memset(memory, 0, count * unit);
}

void* Reallocate(void* memory, size_t size) {
  if (memory == nullptr) return Allocate(size);
  const size_t old_size = malloc_usable_size(memory);
  if (size > kLargest || old_size > kLargest) return std::realloc(memory, size);
  if (size <= old_size) return memory;
  void* grown = Allocate(size);
  if (grown == nullptr) return nullptr;
  std::memcpy(grown, memory, old_size);
  Free(memory);
  return grown;
}

char* Duplicate(const char* text) {
  const size_t size = std::strlen(text) + 1;
  void* copy = Allocate(size);
  return static_cast<char*>(copy == nullptr ? nullptr : std::memcpy(copy, text, size));
}

}  // namespace

CURLcode InitializeLibcurl() {
  return curl_global_init_mem(CURL_GLOBAL_DEFAULT, Allocate, Free, Reallocate, Duplicate, AllocateZeroed);
}

void Open() {
  Close();
  for (size_t index = 0; index < kLists; ++index) lists[index].room = kBytesInAList / SizeOf(index);
}

void Close() {
  for (List& list : lists) {
    while (list.first != nullptr) std::free(std::exchange(list.first, list.first->next));
    list.room = 0;
  }
}

}  // namespace curlwire::block_cache

#else

namespace curlwire::block_cache {

CURLcode InitializeLibcurl() { return curl_global_init(CURL_GLOBAL_DEFAULT); }
void Open() {}
void Close() {}

}  // namespace curlwire::block_cache

#endif
