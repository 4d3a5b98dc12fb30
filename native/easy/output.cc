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
  // A download that gave one large chunk will give another.
  is_fast_ = body_.size() >= ChunkPool::kBlockSize / 16;
  return pool_.MoveToBuffer(env, body_);
}

}  // namespace curlwire
