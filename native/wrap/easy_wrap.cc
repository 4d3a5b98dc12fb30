#include "wrap/easy_wrap.h"

namespace curlwire {
namespace {

// About what libcurl holds for a handle.
constexpr size_t kHandleBytes = size_t{32} * 1024;

Napi::Value Set(Easy& easy, Call info) {
  return FromCode(info, SetOption(easy, static_cast<CURLoption>(Int(info[0])), info[1]));
}

Napi::Value Reset(Easy& easy, Call info) { return Napi::Boolean::New(info.Env(), easy.Reset()); }

}  // namespace

CURLcode SetOption(Easy& easy, CURLoption option, Napi::Value value) {
  Options& options = easy.options();
  if (TakesType(option, CURLOPTTYPE_FUNCTIONPOINT)) return SetUserCallback(easy, option, Bool(value));
  if (TakesType(option, CURLOPTTYPE_BLOB)) {
    const std::span<char> bytes = value.IsNull() ? std::span<char>() : Bytes(value);
    return Options::SetBlob(easy.handle(), option, value.IsNull() ? nullptr : &bytes);
  }
  if (!TakesType(option, CURLOPTTYPE_OBJECTPOINT)) return easy.SetNumber(option, Int64(value));
  if (option == CURLOPT_SHARE)
    return options.SetShare(easy.handle(), value.IsNull() ? nullptr : ShareOf(value));
  const std::optional<std::string> text = OptionalText(value);
  if (!text && value.IsArray()) return options.SetList(easy.handle(), option, ToList(value));
  return options.SetString(easy.handle(), option, OrNull(text));
}

EasyWrap::EasyWrap(Call info) : ObjectWrap(info) {
  const Easy* original = info[1].IsUndefined() ? nullptr : Unwrapped<EasyWrap>(info[1]).easy.get();
  easy = std::make_shared<Easy>(Engine::Of(info.Env()), info[0], original);
  info.This().As<Napi::Object>().TypeTag(&kTypeTag);
  memory.Report(info.Env(), kHandleBytes);
}

void EasyWrap::Finalize(Napi::BasicEnv env) {
  easy->Close();
  memory.Report(env, 0);
}

Napi::Function DefineEasy(Napi::Env env) {
  Methods all = {
      Method<Set>("set"),
      Method<Reset>("reset"),
      EasyWrap::InstanceMethod<&EasyWrap::Close>("close"),
  };
  for (const Methods& more : {StartMethods(), TransferMethods(), InfoMethods(), SocketMethods()})
    all.insert(all.end(), more.begin(), more.end());
  return EasyWrap::DefineClass(env, "Easy", all);
}

}  // namespace curlwire
