#include "io/sequence_source.h"

#include <cstdio>

namespace curlwire {

SequenceSource::Piece& SequenceSource::OpenPiece() {
  return pieces_.empty() || pieces_.back().then != nullptr ? pieces_.emplace_back() : pieces_.back();
}

void SequenceSource::Append(std::span<const char> bytes) {
  OpenPiece().bytes.append(bytes.begin(), bytes.end());
}

void SequenceSource::Append(Source& source) { OpenPiece().then = &source; }

size_t SequenceSource::Read(std::span<char> room) {
  for (; current_ < pieces_.size(); ++current_, offset_ = 0) {
    const Piece& piece = pieces_[current_];
    // A read takes from one place only, since it cannot both give bytes and report a pause or a failure.
    if (const size_t count = piece.bytes.copy(room.data(), room.size(), offset_); count > 0) {
      offset_ += count;
      return count;
    }
    if (const size_t result = piece.then != nullptr ? piece.then->Read(room) : kEnd; result != kEnd)
      return result;
  }
  return kEnd;
}

int SequenceSource::Seek(int64_t offset, int origin) {
  if (offset != 0 || origin != SEEK_SET) return CURL_SEEKFUNC_CANTSEEK;
  for (size_t i = 0; i <= current_ && i < pieces_.size(); ++i) {
    if (pieces_[i].then == nullptr) continue;
    if (const int result = pieces_[i].then->Seek(0, SEEK_SET); result != CURL_SEEKFUNC_OK) return result;
  }
  current_ = offset_ = 0;
  return CURL_SEEKFUNC_OK;
}

}  // namespace curlwire
