#include "easy/output.h"

#include "support/js.h"
#include "support/text.h"

namespace curlwire {
namespace {

constexpr size_t kLongestTextBody = size_t{64} * 1024;
// More than a reader that takes nothing lets through.
constexpr size_t kBytesBetweenResizes = size_t{256} * 1024;
// What libcurl gives every HTTP/2 stream when it is left to itself.
constexpr size_t kLargestCredit = size_t{20} * 1024 * 1024;
constexpr size_t kFewDownloads = 4;

std::string_view ViewOf(const ByteBuffer& buffer) {
  return {buffer.empty() ? "" : buffer.bytes().data(), buffer.size()};
}

Napi::Value MoveToString(Napi::Env env, ByteBuffer& ascii) {
  const std::string_view bytes = ViewOf(ascii);
  napi_value text = nullptr;
  if (napi_create_string_latin1(env, bytes.data(), bytes.size(), &text) != napi_ok)
    throw Napi::Error::New(env);
  ascii.Clear();
  return {env, text};
}

}  // namespace

bool Output::CountReceived(size_t bytes) {
  received_ += bytes;
  if (received_ < kBytesBetweenResizes) return false;
  if (!std::exchange(is_moving_, true)) pool_.CountMovingDownload(true);
  GrowCredit();
  received_ = 0;
  const size_t window = std::max(pool_.fair_share(), kSmallestWindow);
  return std::exchange(window_, window) != window;
}

// Growing by what was taken doubles the credit in each round trip. A few downloads are spared those trips.
void Output::GrowCredit() {
  const bool is_one_of_few = pool_.moving_downloads() <= kFewDownloads;
  credit_ = is_one_of_few ? kLargestCredit : std::min(credit_ + received_, kLargestCredit);
}

void Output::LeaveBudget() {
  if (std::exchange(is_moving_, false)) pool_.CountMovingDownload(false);
}

void Output::ReserveWindow() {
  if (window_ == ChunkPool::kBlockSize) {
    body_ = pool_.Take();
  } else {
    body_.Reserve(window_);
  }
}

Napi::Value Output::TakeHeaders(Napi::Env env) { return MoveToBuffer(env, headers_); }

Napi::Value Output::TakeHeaderText(Napi::Env env) {
  return IsAscii(ViewOf(headers_)) ? MoveToString(env, headers_) : TakeHeaders(env);
}

Napi::Value Output::TakeWholeBody(Napi::Env env) {
  return body_.size() <= kLongestTextBody && IsAscii(ViewOf(body_)) ? MoveToString(env, body_)
                                                                    : TakeBody(env);
}

Napi::Value Output::TakeBody(Napi::Env env) {
  // A download that gave one large chunk will give another.
  is_fast_ = body_.size() >= ChunkPool::kBlockSize / 16;
  return pool_.MoveToBuffer(env, body_);
}

}  // namespace curlwire
