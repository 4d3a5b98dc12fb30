#pragma once

#include "mime/encoder.h"

namespace curlwire {

// RFC 2045 quoted-printable that decodes to exactly its input: only CRLF stays a line break.
// No line starts with a dash, so no content can pass for a boundary.
class QuotedPrintableEncoder final : public Encoder {
 public:
  size_t MaxOutput(size_t input_size) const override;
  size_t Encode(std::span<const char> input, char* out) override;
  size_t Finish(char* out) override;

 private:
  size_t column_ = 0;
  // A blank or CR, whose form depends on the byte after it; otherwise zero.
  char held_ = 0;
};

}  // namespace curlwire
