#include <string_view>

#include "encode_in_chunks.h"

namespace {

// A bit at a time, sharing nothing with the kernels.
std::string PlainBase64(const std::string& input) {
  constexpr std::string_view kAlphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const size_t bits = input.size() * 8;
  std::string text;
  for (size_t first = 0; first < bits; first += 6) {
    if (first > 0 && first / 6 % 76 == 0) text += "\r\n";
    size_t sextet = 0;
    for (size_t bit = first; bit < first + 6; ++bit) {
      sextet = sextet * 2 + (bit < bits ? static_cast<uint8_t>(input[bit / 8]) >> (7 - bit % 8) & 1 : 0);
    }
    text += kAlphabet[sextet];
  }
  return text.append((3 - input.size() % 3) % 3, '=');
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto [input, output] = curlwire::EncodeFuzzInput(curlwire::Encoding::kBase64, data, size);
  curlwire::Require(output == PlainBase64(input), "the output is the input's base64");
  return 0;
}
