#pragma once

#include <napi.h>

#include <span>

#include "support/byte_buffer.h"

namespace curlwire {

// What a transfer has received and JS has not yet been given.
class Output {
 public:
  // The same figures are in docs/limits.md.
  static constexpr size_t kLargestBody = (size_t{1} << 31) - 1;
  static constexpr size_t kLargestHeaders = size_t{32} * 1024 * 1024;
  static constexpr size_t kStreamWindow = size_t{1024} * 1024;

  // False past the limit.
  bool AddHeader(std::span<const char> line) {
    header_total_ += line.size();
    if (header_total_ > kLargestHeaders) return false;
    headers_.Append(line);
    return true;
  }

  bool AddBody(std::span<const char> bytes) {
    if (bytes.size() > kLargestBody - body_.size()) return false;
    // A download that filled the last chunk will fill this one, so skip the steps of growing it.
    if (body_.empty()) body_.Reserve(last_chunk_size_);
    body_.Append(bytes);
    return true;
  }

  bool has_headers() const { return !headers_.empty(); }
  bool has_body() const { return !body_.empty(); }
  bool fills_window() const { return body_.size() >= kStreamWindow; }

  Napi::Value TakeHeaders(Napi::Env env);
  Napi::Value TakeHeaderText(Napi::Env env);
  Napi::Value TakeBody(Napi::Env env);

 private:
  ByteBuffer headers_;
  ByteBuffer body_;
  size_t header_total_ = 0;
  size_t last_chunk_size_ = 0;
};

}  // namespace curlwire
