#include "easy/output.h"

#include "support/js.h"

namespace curlwire {

Napi::Value Output::TakeHeaders(Napi::Env env) { return MoveToBuffer(env, headers_); }

Napi::Value Output::TakeHeaderText(Napi::Env env) {
  const Napi::Value text =
      Napi::String::New(env, has_headers() ? headers_.bytes().data() : "", headers_.size());
  headers_.Clear();
  return text;
}

Napi::Value Output::TakeBody(Napi::Env env) {
  last_chunk_size_ = std::min(body_.size(), kStreamWindow);
  return MoveToBuffer(env, body_);
}

}  // namespace curlwire
