// libcurl draws a MIME boundary one character at a time, and OpenSSL takes locks and makes a system call for
// each: a quarter of the cost of a small form. Where OpenSSL is inside the addon, the linker sends those
// calls here (scripts/build-settings.mjs), to be served from a larger draw of the same generator. Keys and
// TLS nonces are longer than four bytes, and go straight through.
//
// Not every linker has --wrap, so a release makes the same renamings with macros
// (scripts/libcurl/recipes.mjs).

#ifdef CURLWIRE_WRAPS_RANDOM

#include <array>
#include <cstring>

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names
extern "C" {

int __real_RAND_bytes(unsigned char* out, int count);
int __real_RAND_status();

int __wrap_RAND_bytes(unsigned char* out, int count) {
  constexpr int kDraw = 4;
  if (count != kDraw) return __real_RAND_bytes(out, count);
  thread_local std::array<unsigned char, 512> store;
  thread_local size_t left = 0;
  if (left == 0) {
    if (__real_RAND_bytes(store.data(), store.size()) != 1) return 0;
    left = store.size();
  }
  left -= kDraw;
  std::memcpy(out, &store[left], kDraw);
  std::memset(&store[left], 0, kDraw);
  return 1;
}

// A generator that fails later says so when it is drawn from.
int __wrap_RAND_status() {
  thread_local bool seeded = false;
  seeded = seeded || __real_RAND_status() == 1;
  return seeded ? 1 : 0;
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier)

#endif
