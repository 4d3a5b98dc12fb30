#include "easy/share.h"
#include "wrap/wrap.h"

namespace curlwire {

struct ShareWrap final : Napi::ObjectWrap<ShareWrap> {
  static constexpr napi_type_tag kTypeTag = {0x6375726c77697265, 0x7368617265000001};

  explicit ShareWrap(Call info) : ObjectWrap(info) {
    share->engine = Engine::Of(info.Env());
    share->handle.reset(Allocated(curl_share_init()));
    info.This().As<Napi::Object>().TypeTag(&kTypeTag);
  }

  const std::shared_ptr<Share>& open_share() const {
    if (!share) throw std::logic_error("The share is closed");
    return share;
  }

  void Close(Call /*info*/) { share.reset(); }

  Napi::Value SetShared(Call info) {
    const int data = Int(info[0]);
    const CURLSHoption option = Bool(info[1]) ? CURLSHOPT_SHARE : CURLSHOPT_UNSHARE;
    CURLSHcode code = open_share().use_count() > 1 ? CURLSHE_IN_USE : CURLSHE_OK;
    // TypeScript shares HSTS entries through an index of ours; libcurl's cache stays off.
    if (code == CURLSHE_OK && data != CURL_LOCK_DATA_HSTS)
      code = curl_share_setopt(share->handle.get(), option, data);
    if (code == CURLSHE_OK && data == CURL_LOCK_DATA_COOKIE) share->has_cookies = option == CURLSHOPT_SHARE;
    // libcurl keeps the pool even if told to stop sharing it.
    share->has_connections |= code == CURLSHE_OK && data == CURL_LOCK_DATA_CONNECT;
    return FromCode(info, code);
  }

  std::shared_ptr<Share> share = std::make_shared<Share>();
};

Napi::Function DefineShare(Napi::Env env) {
  return ShareWrap::DefineClass(env, "Share",
                                {ShareWrap::InstanceMethod<&ShareWrap::SetShared>("setShared"),
                                 ShareWrap::InstanceMethod<&ShareWrap::Close>("close")});
}

std::shared_ptr<Share> ShareOf(Napi::Value value) { return Unwrapped<ShareWrap>(value).open_share(); }

}  // namespace curlwire
