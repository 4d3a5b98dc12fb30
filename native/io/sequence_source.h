#pragma once

#include <string>
#include <vector>

#include "io/source.h"

namespace curlwire {

// Bytes and other sources, one after another.
class SequenceSource final : public Source {
 public:
  void Append(std::span<const char> bytes);
  void Append(Source& source);

  size_t Read(std::span<char> room) override;
  int Seek(int64_t offset, int origin) override;

 private:
  struct Piece {
    std::string bytes;
    Source* then = nullptr;
  };

  Piece& OpenPiece();

  std::vector<Piece> pieces_;
  size_t current_ = 0;
  size_t offset_ = 0;  // into the bytes of the current piece
};

}  // namespace curlwire
