#pragma once

#include <cstddef>
#include <cstdint>

namespace curlwire::base64 {

constexpr size_t kLineBytes = 57;
constexpr size_t kLineCharacters = 76;
constexpr size_t kLineStride = kLineCharacters + 2;

// Three bytes to four characters.
void EncodeGroup(const uint8_t* in, char* out);

// Writes CRLF and then 76 characters for each 57 bytes, and touches no memory beyond those.
// Uses the processor's vector unit unless CURLWIRE_NO_SIMD is set, which lets tests reach the fallback.
void EncodeLines(const uint8_t* in, size_t lines, char* out);

}  // namespace curlwire::base64
