#include "wrap/easy_wrap.h"

namespace curlwire {
namespace {

// About what libcurl holds for a handle.
constexpr size_t kHandleBytes = size_t{32} * 1024;

CURLoption OptionOf(Napi::Value id) { return static_cast<CURLoption>(Int(id)); }

Napi::Value SetNumber(Easy& easy, Call info) {
  return FromCode(info, easy.SetNumber(OptionOf(info[0]), Int64(info[1])));
}

Napi::Value SetString(Easy& easy, Call info) {
  return FromCode(info,
                  easy.options().SetString(easy.handle(), OptionOf(info[0]), OrNull(OptionalText(info[1]))));
}

void SetUsualDefaults(Easy& easy, Call info) {
  const std::string roots = Text(info[0]);
  Options& options = easy.options();
  for (const CURLoption option : {CURLOPT_CAINFO, CURLOPT_PROXY_CAINFO})
    options.SetString(easy.handle(), option, roots.c_str());
  for (const CURLoption option : {CURLOPT_SSL_OPTIONS, CURLOPT_PROXY_SSL_OPTIONS})
    options.SetNumber(easy.handle(), option, CURLSSLOPT_NO_PARTIALCHAIN);
  options.SetNumber(easy.handle(), CURLOPT_BUFFERSIZE, Int64(info[1]));
}

Napi::Value SetList(Easy& easy, Call info) {
  return FromCode(info, easy.options().SetList(easy.handle(), OptionOf(info[0]), ToList(info[1])));
}

Napi::Value SetBlob(Easy& easy, Call info) {
  if (info[1].IsNull()) return FromCode(info, Options::SetBlob(easy.handle(), OptionOf(info[0]), nullptr));
  const std::span<char> bytes = Bytes(info[1]);
  return FromCode(info, Options::SetBlob(easy.handle(), OptionOf(info[0]), &bytes));
}

Napi::Value SetCallback(Easy& easy, Call info) {
  return FromCode(info, SetUserCallback(easy, OptionOf(info[0]), Bool(info[1])));
}

void PostFromSource(Easy& easy, Call info) { Options::PostFromSource(easy.handle(), Int64(info[0])); }

Napi::Value SetPostSize(Easy& easy, Call info) {
  return FromCode(info, easy.options().SetPostSize(easy.handle(), Int64(info[0])));
}

Napi::Value SetShare(Easy& easy, Call info) {
  std::shared_ptr<Share> share = info[0].IsNull() ? nullptr : ShareOf(info[0]);
  return FromCode(info, easy.options().SetShare(easy.handle(), std::move(share)));
}

Napi::Value TakeOverrides(Easy& easy, Call info) {
  const std::vector<CURLoption> options = easy.options().overrides().TakeChanged();
  if (options.empty()) return info.Env().Undefined();
  Napi::Array ids = Napi::Array::New(info.Env());
  for (const CURLoption option : options) ids.Set(ids.Length(), static_cast<int>(option));
  return ids;
}

}  // namespace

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

Napi::Value EasyWrap::SetPostFields(Call info) {
  std::shared_ptr<const std::string> fields;
  if (info[0].IsString()) {
    fields = std::make_shared<const std::string>(Text(info[0]));
  } else if (!info[0].IsNull()) {
    const std::span<char> bytes = Bytes(info[0]);
    fields = std::make_shared<const std::string>(bytes.begin(), bytes.end());
  }
  memory.Report(info.Env(), kHandleBytes + (fields ? fields->size() : 0));
  return FromCode(info, easy->options().SetPostFields(easy->handle(), std::move(fields)));
}

Napi::Value EasyWrap::Reset(Call info) {
  const bool is_like_new = easy->Reset();
  memory.Report(info.Env(), kHandleBytes);
  return Napi::Boolean::New(info.Env(), is_like_new);
}

Napi::Function DefineEasy(Napi::Env env) {
  Methods all = {
      Method<SetNumber>("setNumber"),
      Method<SetString>("setString"),
      Method<SetUsualDefaults>("setUsualDefaults"),
      Method<SetList>("setList"),
      Method<SetBlob>("setBlob"),
      Method<SetCallback>("setCallback"),
      Method<SetPostSize>("setPostSize"),
      Method<PostFromSource>("postFromSource"),
      Method<SetShare>("setShare"),
      Method<TakeOverrides>("takeOverrides"),
      EasyWrap::InstanceMethod<&EasyWrap::SetPostFields>("setPostFields"),
      EasyWrap::InstanceMethod<&EasyWrap::Reset>("reset"),
      EasyWrap::InstanceMethod<&EasyWrap::Close>("close"),
  };
  for (const Methods& more : {TransferMethods(), InfoMethods(), SocketMethods()})
    all.insert(all.end(), more.begin(), more.end());
  return EasyWrap::DefineClass(env, "Easy", all);
}

}  // namespace curlwire
