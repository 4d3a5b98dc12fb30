#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

namespace curlwire {

enum class Encoding : uint8_t { kNone = 0, kSevenBit = 1, kBase64 = 2, kQuotedPrintable = 3 };

// A streaming Content-Transfer-Encoding: any chunking of the input gives the same output.
class Encoder {
 public:
  static constexpr size_t kRejected = SIZE_MAX;

  // Null for kNone.
  static std::unique_ptr<Encoder> Create(Encoding encoding);

  virtual ~Encoder() = default;

  // Bounds one Encode() of that size, in any state. MaxOutput(0) bounds Finish().
  virtual size_t MaxOutput(size_t input_size) const = 0;

  // Takes all the input. Returns the bytes written, or kRejected if the encoding cannot carry it.
  virtual size_t Encode(std::span<const char> input, char* out) = 0;

  // Writes what was held back in case more came.
  virtual size_t Finish(char* out) = 0;
};

// The error for content that an encoder has rejected.
std::string RejectionOf(const std::string& part_label);

// -1 when `size` is -1 or the result depends on the bytes.
int64_t EncodedSize(Encoding encoding, int64_t size);

}  // namespace curlwire
