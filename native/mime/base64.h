#pragma once

#include <array>

#include "mime/encoder.h"

namespace curlwire {

// Lines of 76 characters with CRLF between them and none at the end, as libcurl lays them out.
class Base64Encoder final : public Encoder {
 public:
  // The encoded size of `size` bytes, which must be at least one.
  static int64_t Size(int64_t size);

  size_t MaxOutput(size_t input_size) const override;
  size_t Encode(std::span<const char> input, char* out) override;
  size_t Finish(char* out) override;

 private:
  char* PutGroup(const uint8_t* group, char* out);

  std::array<uint8_t, 3> held_{};
  size_t held_size_ = 0;
  // A full line's CRLF is written only when more follows.
  size_t column_ = 0;
};

}  // namespace curlwire
