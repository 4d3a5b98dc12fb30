#include "mime/encoded_source.h"

namespace curlwire {
namespace {

// Small enough to stay in the processor's cache between being read and being encoded.
constexpr size_t kInputStep = size_t{57} * 1024;

}  // namespace

bool EncodedSource::EncodeAll(SourceHost& host, Encoding encoding, const std::string& part_label,
                              std::span<const char> plain, ByteBuffer& encoded) {
  const auto encoder = Encoder::Create(encoding);
  const size_t count = encoder->Encode(plain, encoded.Reserve(encoder->MaxOutput(plain.size())));
  if (count == Encoder::kRejected) {
    host.Fail(CURLE_READ_ERROR, RejectionOf(part_label));
    return false;
  }
  encoded.Commit(count);
  encoded.Commit(encoder->Finish(encoded.Reserve(encoder->MaxOutput(0))));
  return true;
}

size_t EncodedSource::Read(std::span<char> room) {
  size_t filled = overflow_.MoveTo(room);
  while (filled < room.size() && !ended_) {
    const size_t result = EncodeNext(room, filled);
    if (result == kFailed) return kFailed;
    if (result == kWait) return filled > 0 ? filled : kWait;
  }
  if (ended_ && overflow_.empty()) overflow_.Release();
  return filled;
}

// Returns what the plain source did.
size_t EncodedSource::EncodeNext(std::span<char> room, size_t& filled) {
  if (!encoder_) encoder_ = Encoder::Create(encoding_);
  const std::span<char> input(input_.Reserve(kInputStep), kInputStep);
  const size_t count = plain_.Read(input);
  if (count == kWait || count == kFailed) return count;

  const size_t bound = encoder_->MaxOutput(count);
  const bool fits = bound <= room.size() - filled;
  char* out = fits ? room.data() + filled : overflow_.Reserve(bound);
  const size_t written = count == kEnd ? encoder_->Finish(out) : encoder_->Encode(input.first(count), out);
  if (written == Encoder::kRejected) {
    host_.Fail(CURLE_READ_ERROR, RejectionOf(part_label_));
    return kFailed;
  }
  if (!fits) overflow_.Commit(written);
  filled += fits ? written : overflow_.MoveTo(room.subspan(filled));
  if (count == kEnd) {
    ended_ = true;
    input_.Release();
  }
  return count;
}

int EncodedSource::Seek(int64_t offset, int origin) {
  // libcurl only ever takes a part back to its start.
  const int result = plain_.Seek(offset, origin);
  if (result != CURL_SEEKFUNC_OK) return result;
  encoder_.reset();
  overflow_.Clear();
  ended_ = false;
  return result;
}

}  // namespace curlwire
