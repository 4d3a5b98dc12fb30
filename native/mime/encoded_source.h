#pragma once

#include <memory>

#include "io/source.h"
#include "mime/encoder.h"
#include "support/byte_buffer.h"

namespace curlwire {

// Applies a transfer encoding to another source. libcurl's own encoders read 256 bytes at a time.
class EncodedSource final : public Source {
 public:
  EncodedSource(SourceHost& host, Source& plain, Encoding encoding, std::string part_label)
      : host_(host), plain_(plain), encoding_(encoding), part_label_(std::move(part_label)) {}

  size_t Read(std::span<char> room) override;
  int Seek(int64_t offset, int origin) override;

  // Encodes content that is all in memory. False, after failing the transfer, if the encoding rejects it.
  static bool EncodeAll(SourceHost& host, Encoding encoding, const std::string& part_label,
                        std::span<const char> plain, ByteBuffer& encoded);

 private:
  size_t EncodeNext(std::span<char> room, size_t& filled);

  SourceHost& host_;
  Source& plain_;
  Encoding encoding_;
  std::string part_label_;
  std::unique_ptr<Encoder> encoder_;
  ByteBuffer input_;
  ByteBuffer overflow_;
  bool ended_ = false;
};

}  // namespace curlwire
