#include "mime/base64.h"

#include <algorithm>

#include "mime/base64_kernels.h"

namespace curlwire {

int64_t Base64Encoder::Size(int64_t size) {
  const int64_t characters = (size + 2) / 3 * 4;
  return characters + (characters - 1) / static_cast<int64_t>(base64::kLineCharacters) * 2;
}

size_t Base64Encoder::MaxOutput(size_t input_size) const {
  const size_t characters = (input_size / 3 + 1) * 4;
  return characters + (characters / base64::kLineCharacters + 1) * 2;
}

size_t Base64Encoder::Encode(std::span<const char> input, char* out) {
  const char* const start = out;
  const auto* in = reinterpret_cast<const uint8_t*>(input.data());
  const uint8_t* const end = in + input.size();

  while (held_size_ > 0 && in != end) {
    held_[held_size_++] = *in++;
    if (held_size_ == held_.size()) {
      out = PutGroup(held_.data(), out);
      held_size_ = 0;
    }
  }

  for (; column_ < base64::kLineCharacters && end - in >= 3; in += 3) out = PutGroup(in, out);

  const size_t lines = static_cast<size_t>(end - in) / base64::kLineBytes;
  base64::EncodeLines(in, lines, out);
  in += lines * base64::kLineBytes;
  out += lines * base64::kLineStride;

  for (; end - in >= 3; in += 3) out = PutGroup(in, out);
  while (in != end) held_[held_size_++] = *in++;
  return static_cast<size_t>(out - start);
}

size_t Base64Encoder::Finish(char* out) {
  if (held_size_ == 0) return 0;
  const size_t missing = held_.size() - held_size_;
  std::fill_n(held_.data() + held_size_, missing, uint8_t{0});
  char* const end = PutGroup(held_.data(), out);
  std::fill_n(end - missing, missing, '=');
  held_size_ = 0;
  return static_cast<size_t>(end - out);
}

char* Base64Encoder::PutGroup(const uint8_t* group, char* out) {
  if (column_ == base64::kLineCharacters) {
    *out++ = '\r';
    *out++ = '\n';
    column_ = 0;
  }
  base64::EncodeGroup(group, out);
  column_ += 4;
  return out + 4;
}

}  // namespace curlwire
