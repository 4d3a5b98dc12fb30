#include "mime/encoder.h"

#include "mime/base64.h"
#include "mime/quoted_printable.h"

namespace curlwire {
namespace {

class SevenBitEncoder final : public Encoder {
 public:
  size_t MaxOutput(size_t input_size) const override { return input_size; }

  size_t Encode(std::span<const char> input, char* out) override {
    // No early exit, so that the compiler can vectorise the loop.
    uint8_t seen = 0;
    for (const char byte : input) {
      seen |= static_cast<uint8_t>(byte);
      *out++ = byte;
    }
    return seen < 0x80 ? input.size() : kRejected;
  }

  size_t Finish(char* /*out*/) override { return 0; }
};

}  // namespace

std::unique_ptr<Encoder> Encoder::Create(Encoding encoding) {
  switch (encoding) {
    case Encoding::kSevenBit:
      return std::make_unique<SevenBitEncoder>();
    case Encoding::kBase64:
      return std::make_unique<Base64Encoder>();
    case Encoding::kQuotedPrintable:
      return std::make_unique<QuotedPrintableEncoder>();
    case Encoding::kNone:
      break;
  }
  return nullptr;
}

std::string RejectionOf(const std::string& part_label) {
  return "The content of " + part_label +
         " has a byte above 127, which the 7bit encoding cannot carry. Use base64 or quoted-printable";
}

int64_t EncodedSize(Encoding encoding, int64_t size) {
  if (size <= 0) return size;
  if (encoding == Encoding::kBase64) return Base64Encoder::Size(size);
  return encoding == Encoding::kQuotedPrintable ? -1 : size;
}

}  // namespace curlwire
