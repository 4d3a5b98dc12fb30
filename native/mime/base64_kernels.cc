#include "mime/base64_kernels.h"

#include <array>
#include <cstdlib>
#include <cstring>
#include <string_view>

#if defined(__aarch64__) || defined(_M_ARM64)
#define CURLWIRE_NEON
#include <arm_neon.h>
#elif defined(__x86_64__) || defined(_M_X64)
#define CURLWIRE_AVX2
#include <immintrin.h>
#ifdef _MSC_VER
#include <windows.h>
#else
#include <cpuid.h>
#endif
// MSVC allows any intrinsic in any function; the others want the function marked.
#if defined(__GNUC__) || defined(__clang__)
#define CURLWIRE_TARGET_AVX2 __attribute__((target("avx2")))
#else
#define CURLWIRE_TARGET_AVX2
#endif
#endif

namespace curlwire::base64 {
namespace {

using Kernel = void (*)(const uint8_t* in, size_t lines, char* out);

constexpr std::string_view kAlphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

// The two characters for each 12 bits, which halves the look-ups.
constexpr auto kPairs = [] {
  std::array<std::array<char, 2>, 4096> pairs{};
  for (size_t bits = 0; bits < pairs.size(); ++bits)
    pairs[bits] = {kAlphabet[bits / 64], kAlphabet[bits % 64]};
  return pairs;
}();

char* StartLine(char* out) {
  out[0] = '\r';
  out[1] = '\n';
  return out + 2;
}

void ScalarLines(const uint8_t* in, size_t lines, char* out) {
  for (; lines > 0; --lines) {
    out = StartLine(out);
    for (size_t group = 0; group < kLineBytes / 3; ++group, in += 3, out += 4) EncodeGroup(in, out);
  }
}

// A line is not a whole number of vectors, so both vector kernels end it with one that overlaps the one
// before: the last 24 bytes, which make the last 32 characters.

#ifdef CURLWIRE_AVX2

// Encodes 24 of the 32 bytes at `in`; `words` moves twelve of them to the front of each 128-bit half.
// The arithmetic is the method of Mula and Lemire.
CURLWIRE_TARGET_AVX2 inline void Avx2Block(const uint8_t* in, __m256i words, char* out) {
  __m256i bytes = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(in));
  bytes = _mm256_permutevar8x32_epi32(bytes, words);

  // Each group a, b, c becomes the 16-bit values ab and bc, which hold two sextets each.
  const __m128i pairs = _mm_setr_epi8(1, 0, 2, 1, 4, 3, 5, 4, 7, 6, 8, 7, 10, 9, 11, 10);
  bytes = _mm256_shuffle_epi8(bytes, _mm256_broadcastsi128_si256(pairs));

  // AVX2 cannot shift 16-bit lanes by different amounts, but it can multiply them.
  const __m256i even = _mm256_mulhi_epu16(_mm256_and_si256(bytes, _mm256_set1_epi32(0x0fc0fc00)),
                                          _mm256_set1_epi32(0x04000040));
  const __m256i odd = _mm256_mullo_epi16(_mm256_and_si256(bytes, _mm256_set1_epi32(0x003f03f0)),
                                         _mm256_set1_epi32(0x01000010));
  const __m256i sextets = _mm256_or_si256(even, odd);

  // 0 for A-Z, 1 for a-z, 2 to 11 for the digits, 12 for plus, 13 for slash.
  const __m256i run = _mm256_sub_epi8(_mm256_subs_epu8(sextets, _mm256_set1_epi8(51)),
                                      _mm256_cmpgt_epi8(sextets, _mm256_set1_epi8(25)));
  constexpr char kDigit = '0' - 52;
  const __m128i offsets = _mm_setr_epi8('A', 'a' - 26, kDigit, kDigit, kDigit, kDigit, kDigit, kDigit, kDigit,
                                        kDigit, kDigit, kDigit, '+' - 62, '/' - 63, 0, 0);
  const __m256i text =
      _mm256_add_epi8(sextets, _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(offsets), run));
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), text);
}

CURLWIRE_TARGET_AVX2 void Avx2Lines(const uint8_t* in, size_t lines, char* out) {
  const __m256i first_24 = _mm256_setr_epi32(0, 1, 2, 0, 3, 4, 5, 0);
  const __m256i last_24 = _mm256_setr_epi32(2, 3, 4, 0, 5, 6, 7, 0);
  for (; lines > 0; --lines, in += kLineBytes, out += kLineCharacters) {
    out = StartLine(out);
    Avx2Block(in, first_24, out);
    Avx2Block(in + 24, first_24, out + 32);
    Avx2Block(in + kLineBytes - 32, last_24, out + kLineCharacters - 32);
  }
}

// __builtin_cpu_supports would need a part of GCC's runtime that not every toolchain has.
bool HasAvx2() {
#ifdef _MSC_VER
  constexpr DWORD kAvx2Instructions = 40;  // PF_AVX2_INSTRUCTIONS_AVAILABLE, which older SDKs lack.
  return IsProcessorFeaturePresent(kAvx2Instructions) != 0;
#else
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  if (__get_cpuid(1, &eax, &ebx, &ecx, &edx) == 0 || (ecx & bit_OSXSAVE) == 0) return false;
  // The system must also save both halves of the vector registers when it switches threads.
  constexpr unsigned kVectorState = 0b110;
  __asm__ volatile("xgetbv" : "=a"(eax), "=d"(edx) : "c"(0));
  if ((eax & kVectorState) != kVectorState) return false;
  return __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) != 0 && (ebx & bit_AVX2) != 0;
#endif
}

#endif

#ifdef CURLWIRE_NEON

void NeonLines(const uint8_t* in, size_t lines, char* out) {
  const uint8x16x4_t alphabet = vld1q_u8_x4(reinterpret_cast<const uint8_t*>(kAlphabet.data()));
  const uint8x16_t sextet = vdupq_n_u8(63);
  const uint8x8_t half_sextet = vdup_n_u8(63);
  for (; lines > 0; --lines, in += kLineBytes, out += kLineCharacters) {
    out = StartLine(out);

    const uint8x16x3_t head = vld3q_u8(in);
    uint8x16x4_t head_text;
    head_text.val[0] = vqtbl4q_u8(alphabet, vshrq_n_u8(head.val[0], 2));
    head_text.val[1] =
        vqtbl4q_u8(alphabet, vandq_u8(vsliq_n_u8(vshrq_n_u8(head.val[1], 4), head.val[0], 4), sextet));
    head_text.val[2] =
        vqtbl4q_u8(alphabet, vandq_u8(vsliq_n_u8(vshrq_n_u8(head.val[2], 6), head.val[1], 2), sextet));
    head_text.val[3] = vqtbl4q_u8(alphabet, vandq_u8(head.val[2], sextet));
    vst4q_u8(reinterpret_cast<uint8_t*>(out), head_text);

    const uint8x8x3_t tail = vld3_u8(in + kLineBytes - 24);
    uint8x8x4_t tail_text;
    tail_text.val[0] = vqtbl4_u8(alphabet, vshr_n_u8(tail.val[0], 2));
    tail_text.val[1] =
        vqtbl4_u8(alphabet, vand_u8(vsli_n_u8(vshr_n_u8(tail.val[1], 4), tail.val[0], 4), half_sextet));
    tail_text.val[2] =
        vqtbl4_u8(alphabet, vand_u8(vsli_n_u8(vshr_n_u8(tail.val[2], 6), tail.val[1], 2), half_sextet));
    tail_text.val[3] = vqtbl4_u8(alphabet, vand_u8(tail.val[2], half_sextet));
    vst4_u8(reinterpret_cast<uint8_t*>(out + kLineCharacters - 32), tail_text);
  }
}

#endif

Kernel ChooseKernel() {
  if (std::getenv("CURLWIRE_NO_SIMD") != nullptr) return ScalarLines;
#if defined(CURLWIRE_AVX2)
  return HasAvx2() ? Avx2Lines : ScalarLines;
#elif defined(CURLWIRE_NEON)
  return NeonLines;
#else
  return ScalarLines;
#endif
}

}  // namespace

void EncodeGroup(const uint8_t* in, char* out) {
  const uint32_t bits = uint32_t{in[0]} << 16 | uint32_t{in[1]} << 8 | in[2];
  std::memcpy(out, kPairs[bits >> 12].data(), 2);
  std::memcpy(out + 2, kPairs[bits & 0xfff].data(), 2);
}

void EncodeLines(const uint8_t* in, size_t lines, char* out) {
  static const Kernel kernel = ChooseKernel();
  kernel(in, lines, out);
}

}  // namespace curlwire::base64
