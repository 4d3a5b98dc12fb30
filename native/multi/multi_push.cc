// HTTP/2 server push: libcurl offers a copy of the parent's handle, which it frees itself if we decline.

#include "easy/easy.h"
#include "multi/multi.h"
#include "support/js.h"

namespace curlwire {

CURLMcode Multi::OfferPushesTo(Napi::Value listener) {
  if (!push_listener_ && !listener.IsNull()) push_listener_.emplace(listener);
  return curl_multi_setopt(handle_.get(), CURLMOPT_PUSHFUNCTION, listener.IsNull() ? nullptr : OnPush);
}

int Multi::OnPush(CURL* parent, CURL* pushed, size_t header_count, curl_pushheaders* headers,
                  void* self) noexcept {
  auto& multi = *static_cast<Multi*>(self);
  Push push{.parent = Easy::Of(parent), .handle = pushed, .owner = nullptr};
  if (push.parent == nullptr || push.parent->transfer() == nullptr) return CURL_PUSH_DENY;
  multi.push_ = &push;
  const int answer =
      push.parent->transfer()->Guard(CURL_PUSH_DENY, [&] { return multi.OfferPush(header_count, headers); });
  multi.push_ = nullptr;
  if (answer == CURL_PUSH_OK && push.owner && push.owner->transfer() != nullptr) return CURL_PUSH_OK;
  if (push.owner) push.owner->DeclinePush();
  return answer == CURL_PUSH_ERROROUT ? answer : CURL_PUSH_DENY;
}

int Multi::OfferPush(size_t header_count, curl_pushheaders* headers) {
  if (!push_listener_) return CURL_PUSH_DENY;
  const Napi::Env env = push_listener_->env();
  const Napi::HandleScope scope(env);
  Napi::Array lines = Napi::Array::New(env);
  for (uint32_t i = 0; i < header_count; ++i) lines.Set(i, FromText(env, curl_pushheader_bynum(headers, i)));
  return Int(push_listener_->Call("onPush", {push_->parent->listener().object(), lines}));
}

void Multi::AcceptOfferedPush(Easy& easy) {
  if (push_ == nullptr || push_->owner) throw std::logic_error("No push is on offer");
  push_->owner = easy.shared_from_this();
  easy.AdoptPush(*push_->parent, push_->handle, *this);
}

}  // namespace curlwire
