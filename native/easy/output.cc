#include "easy/output.h"

#include "support/js.h"
#include "support/text.h"

namespace curlwire {
namespace {

constexpr size_t kLongestTextBody = size_t{64} * 1024;
// More than a reader that takes nothing lets through.
constexpr size_t kBytesBetweenResizes = size_t{256} * 1024;

}  // namespace

bool Output::CountReceived(size_t bytes) {
  received_ += bytes;
  if (received_ < kBytesBetweenResizes) return false;
  received_ = 0;
  if (!std::exchange(is_moving_, true)) pool_.CountMovingDownload(true);
  const size_t window = std::max(pool_.fair_share(), kSmallestWindow);
  return std::exchange(window_, window) != window;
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
  const Napi::Value text =
      Napi::String::New(env, has_headers() ? headers_.bytes().data() : "", headers_.size());
  headers_.Clear();
  return text;
}

Napi::Value Output::TakeWholeBody(Napi::Env env) {
  const std::string_view bytes(has_body() ? body_.bytes().data() : "", body_.size());
  if (bytes.size() > kLongestTextBody || !IsAscii(bytes)) return TakeBody(env);
  napi_value text = nullptr;
  if (napi_create_string_latin1(env, bytes.data(), bytes.size(), &text) != napi_ok)
    throw Napi::Error::New(env);
  body_.Clear();
  return {env, text};
}

Napi::Value Output::TakeBody(Napi::Env env) {
  // A download that gave one large chunk will give another.
  is_fast_ = body_.size() >= ChunkPool::kBlockSize / 16;
  return pool_.MoveToBuffer(env, body_);
}

}  // namespace curlwire
