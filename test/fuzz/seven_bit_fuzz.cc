#include "encode_in_chunks.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto encoded = curlwire::EncodeFuzzInput(curlwire::Encoding::kSevenBit, data, size);
  const bool ascii = std::all_of(encoded.input.begin(), encoded.input.end(),
                                 [](char byte) { return static_cast<uint8_t>(byte) < 0x80; });
  curlwire::Require(ascii ? encoded.output == encoded.input : !encoded.output,
                    "ASCII passes, and nothing else");
  return 0;
}
