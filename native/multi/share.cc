#include "multi/share.h"

#include "support/js.h"

namespace curlwire {

Napi::Function ShareWrap::Define(Napi::Env env) {
  return DefineClass(
      env, "Share",
      {InstanceMethod<&ShareWrap::SetShared>("setShared"), InstanceMethod<&ShareWrap::Close>("close")});
}

ShareWrap::ShareWrap(const Napi::CallbackInfo& info) : ObjectWrap(info), share_(std::make_shared<Share>()) {
  share_->engine = Engine::Of(info.Env());
  share_->handle.reset(Allocated(curl_share_init()));
  info.This().As<Napi::Object>().TypeTag(&kTypeTag);
}

const std::shared_ptr<Share>& ShareWrap::share() const {
  if (!share_) throw Napi::Error::New(Env(), "The share is closed");
  return share_;
}

Napi::Value ShareWrap::SetShared(const Napi::CallbackInfo& info) {
  const int data = Int(info[0]);
  const CURLSHoption option = Bool(info[1]) ? CURLSHOPT_SHARE : CURLSHOPT_UNSHARE;
  CURLSHcode code = share().use_count() > 1 ? CURLSHE_IN_USE : CURLSHE_OK;
  // The facade shares HSTS entries through an index of ours; libcurl's cache stays off.
  if (code == CURLSHE_OK && data != CURL_LOCK_DATA_HSTS)
    code = curl_share_setopt(share_->handle.get(), option, data);
  if (code == CURLSHE_OK && data == CURL_LOCK_DATA_COOKIE) share_->has_cookies = option == CURLSHOPT_SHARE;
  // libcurl keeps the pool even if told to stop sharing it.
  share_->has_connections |= code == CURLSHE_OK && data == CURL_LOCK_DATA_CONNECT;
  return Napi::Number::New(info.Env(), code);
}

}  // namespace curlwire
