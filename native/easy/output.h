#pragma once

#include <curl/curl.h>
#include <napi.h>

#include <span>

#include "io/chunk_pool.h"
#include "support/byte_buffer.h"

namespace curlwire {

// What a transfer has received and JS has not yet been given.
class Output {
 public:
  // The same figures are in docs/limits.md.
  static constexpr size_t kLargestBody = (size_t{1} << 31) - 1;
  static constexpr size_t kLargestHeaders = size_t{32} * 1024 * 1024;

  // START_OF_RECEIVE_BUFFER in src/plan/plan.ts.
  static constexpr size_t kSmallestWindow = size_t{32} * 1024;

  explicit Output(ChunkPool& pool) : pool_(pool) {}
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output() { LeaveBudget(); }

  // How much may wait for a reader. It is small until the body is seen to be moving, which for a streamed one
  // means that its reader is taking it. Counting the bytes returns whether the window has changed.
  size_t window() const { return window_; }
  bool CountReceived(size_t bytes);
  void LeaveBudget();

  // How much an HTTP/2 or HTTP/3 server may have under way, all of which libcurl holds if the reader stops.
  size_t credit() const { return credit_; }

  // False past the limit.
  bool AddHeader(std::span<const char> line) {
    header_total_ += line.size();
    if (header_total_ > kLargestHeaders) return false;
    headers_.Append(line);
    return true;
  }

  bool AddBody(std::span<const char> bytes) {
    if (bytes.size() > kLargestBody - body_.size()) return false;
    if (is_fast_ && body_.capacity() == 0) ReserveWindow();
    body_.Append(bytes);
    return true;
  }

  bool has_headers() const { return !headers_.empty(); }
  bool has_body() const { return !body_.empty(); }
  bool fills_window() const { return body_.size() + CURL_MAX_WRITE_SIZE > window_; }

  Napi::Value TakeHeaders(Napi::Env env);
  // A string if they are ASCII, and otherwise their bytes.
  Napi::Value TakeHeaderText(Napi::Env env);
  Napi::Value TakeBody(Napi::Env env);
  void SwapBody(ByteBuffer& empty) { std::swap(body_, empty); }
  // A string if it is short and ASCII, as most are: a Buffer costs several times as much to make and collect.
  Napi::Value TakeWholeBody(Napi::Env env);

 private:
  static constexpr size_t kSmallestCredit = size_t{256} * 1024;

  void GrowCredit();
  void ReserveWindow();

  ChunkPool& pool_;
  ByteBuffer headers_;
  ByteBuffer body_;
  size_t header_total_ = 0;
  size_t received_ = 0;
  size_t window_ = kSmallestWindow;
  size_t credit_ = kSmallestCredit;
  bool is_moving_ = false;
  bool is_fast_ = false;
};

}  // namespace curlwire
