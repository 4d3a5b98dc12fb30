#pragma once

#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string>
#include <vector>

#include "mime/encoder.h"

namespace curlwire {

inline void Require(bool holds, const char* rule) {
  if (holds) return;
  std::fprintf(stderr, "Broken: %s\n", rule);
  std::abort();
}

// Every buffer has exactly the promised size, so AddressSanitizer sees any access beyond it.
inline std::optional<std::string> EncodeInChunks(Encoding encoding, const std::string& input,
                                                 const std::vector<size_t>& chunk_sizes) {
  const auto encoder = Encoder::Create(encoding);
  std::string output;
  for (size_t at = 0, turn = 0; at < input.size(); ++turn) {
    const size_t size = std::min(chunk_sizes[turn % chunk_sizes.size()], input.size() - at);
    const std::vector<char> chunk(input.data() + at, input.data() + at + size);
    std::vector<char> room(encoder->MaxOutput(size));
    const size_t written = encoder->Encode(chunk, room.data());
    if (written == Encoder::kRejected) return std::nullopt;
    output.append(room.data(), written);
    at += size;
  }
  std::vector<char> room(encoder->MaxOutput(0));
  return output.append(room.data(), encoder->Finish(room.data()));
}

struct Encoded {
  std::string input;
  std::optional<std::string> output;
};

// Reads a chunking and an input from the fuzzer's bytes, and checks the rules that all encoders share.
inline Encoded EncodeFuzzInput(Encoding encoding, const uint8_t* data, size_t size) {
  FuzzedDataProvider fuzz(data, size);
  const std::vector<size_t> chunk_sizes = {fuzz.ConsumeIntegralInRange<size_t>(1, 256),
                                           fuzz.ConsumeIntegralInRange<size_t>(0, 255),
                                           fuzz.ConsumeIntegralInRange<size_t>(0, 3)};
  const std::string input = fuzz.ConsumeRemainingBytesAsString();
  const auto output = EncodeInChunks(encoding, input, chunk_sizes);
  Require(output == EncodeInChunks(encoding, input, {SIZE_MAX}), "chunking does not change the output");
  const int64_t promised = EncodedSize(encoding, static_cast<int64_t>(input.size()));
  Require(!output || promised == -1 || promised == static_cast<int64_t>(output->size()),
          "the size is as promised");
  return {input, output};
}

}  // namespace curlwire
