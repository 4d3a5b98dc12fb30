#include "easy/easy_wrap.h"

#include "support/js.h"

namespace curlwire {
namespace {

// About what libcurl holds for a handle.
constexpr size_t kHandleBytes = size_t{32} * 1024;

CURLoption OptionOf(Napi::Value id) { return static_cast<CURLoption>(Int(id)); }

}  // namespace

Napi::Function EasyWrap::Define(Napi::Env env) {
  return DefineClass(env, "Easy",
                     {
                         InstanceMethod<&EasyWrap::SetNumber>("setNumber"),
                         InstanceMethod<&EasyWrap::SetString>("setString"),
                         InstanceMethod<&EasyWrap::SetList>("setList"),
                         InstanceMethod<&EasyWrap::SetBlob>("setBlob"),
                         InstanceMethod<&EasyWrap::SetCallback>("setCallback"),
                         InstanceMethod<&EasyWrap::SetPostFields>("setPostFields"),
                         InstanceMethod<&EasyWrap::SetPostSize>("setPostSize"),
                         InstanceMethod<&EasyWrap::SetShare>("setShare"),
                         InstanceMethod<&EasyWrap::TakeOverrides>("takeOverrides"),
                         InstanceMethod<&EasyWrap::Reset>("reset"),
                         InstanceMethod<&EasyWrap::Close>("close"),
                         InstanceMethod<&EasyWrap::Begin>("begin"),
                         InstanceMethod<&EasyWrap::SetGate>("setGate"),
                         InstanceMethod<&EasyWrap::SetRedirectRules>("setRedirectRules"),
                         InstanceMethod<&EasyWrap::RewriteUrl>("rewriteUrl"),
                         InstanceMethod<&EasyWrap::AddFile>("addFile"),
                         InstanceMethod<&EasyWrap::AddQueue>("addQueue"),
                         InstanceMethod<&EasyWrap::AddCallback>("addCallback"),
                         InstanceMethod<&EasyWrap::SetBodySource>("setBodySource"),
                         InstanceMethod<&EasyWrap::ExpectBody>("expectBody"),
                         InstanceMethod<&EasyWrap::BeginForm>("beginForm"),
                         InstanceMethod<&EasyWrap::AddPart>("addPart"),
                         InstanceMethod<&EasyWrap::BeginSubparts>("beginSubparts"),
                         InstanceMethod<&EasyWrap::EndSubparts>("endSubparts"),
                         InstanceMethod<&EasyWrap::Start>("start"),
                         InstanceMethod<&EasyWrap::AdoptPush>("adoptPush"),
                         InstanceMethod<&EasyWrap::HasStarted>("hasStarted"),
                         InstanceMethod<&EasyWrap::Push>("push"),
                         InstanceMethod<&EasyWrap::EndQueue>("endQueue"),
                         InstanceMethod<&EasyWrap::SetReaderFull>("setReaderFull"),
                         InstanceMethod<&EasyWrap::Pause>("pause"),
                         InstanceMethod<&EasyWrap::PauseFlags>("pauseFlags"),
                         InstanceMethod<&EasyWrap::Abandon>("abandon"),
                         InstanceMethod<&EasyWrap::GetInfo>("getInfo"),
                         InstanceMethod<&EasyWrap::Send>("send"),
                         InstanceMethod<&EasyWrap::Receive>("receive"),
                         InstanceMethod<&EasyWrap::WsSend>("wsSend"),
                         InstanceMethod<&EasyWrap::WsReceive>("wsReceive"),
                         InstanceMethod<&EasyWrap::WsMeta>("wsMeta"),
                         InstanceMethod<&EasyWrap::WsStartFrame>("wsStartFrame"),
                         InstanceMethod<&EasyWrap::Upkeep>("upkeep"),
                         InstanceMethod<&EasyWrap::MonitorSocket>("monitorSocket"),
                     });
}

EasyWrap::EasyWrap(const Napi::CallbackInfo& info) : ObjectWrap(info) {
  const Easy* original = info[1].IsUndefined() ? nullptr : Unwrapped<EasyWrap>(info[1]).easy_.get();
  easy_ = std::make_shared<Easy>(Engine::Of(info.Env()), info[0], original);
  info.This().As<Napi::Object>().TypeTag(&kTypeTag);
  memory_.Report(info.Env(), kHandleBytes);
}

void EasyWrap::Finalize(Napi::BasicEnv env) {
  easy_->Close();
  memory_.Report(env, 0);
}

Napi::Value EasyWrap::SetNumber(Call info) {
  return FromCode(info, easy_->SetNumber(OptionOf(info[0]), Int64(info[1])));
}

Napi::Value EasyWrap::SetString(Call info) {
  return FromCode(
      info, easy_->options().SetString(easy_->handle(), OptionOf(info[0]), OrNull(OptionalText(info[1]))));
}

Napi::Value EasyWrap::SetList(Call info) {
  return FromCode(info, easy_->options().SetList(easy_->handle(), OptionOf(info[0]), ToList(info[1])));
}

Napi::Value EasyWrap::SetBlob(Call info) {
  if (info[1].IsNull()) return FromCode(info, Options::SetBlob(easy_->handle(), OptionOf(info[0]), nullptr));
  const std::span<char> bytes = Bytes(info[1]);
  return FromCode(info, Options::SetBlob(easy_->handle(), OptionOf(info[0]), &bytes));
}

Napi::Value EasyWrap::SetCallback(Call info) {
  return FromCode(info, SetUserCallback(*easy_, OptionOf(info[0]), Bool(info[1])));
}

Napi::Value EasyWrap::SetPostFields(Call info) {
  std::shared_ptr<const std::string> fields;
  if (info[0].IsString()) {
    fields = std::make_shared<const std::string>(Text(info[0]));
  } else if (!info[0].IsNull()) {
    const std::span<char> bytes = Bytes(info[0]);
    fields = std::make_shared<const std::string>(bytes.begin(), bytes.end());
  }
  memory_.Report(info.Env(), kHandleBytes + (fields ? fields->size() : 0));
  return FromCode(info, easy_->options().SetPostFields(easy_->handle(), std::move(fields)));
}

Napi::Value EasyWrap::SetPostSize(Call info) {
  return FromCode(info, easy_->options().SetPostSize(easy_->handle(), Int64(info[0])));
}

Napi::Value EasyWrap::SetShare(Call info) {
  std::shared_ptr<Share> share = info[0].IsNull() ? nullptr : Unwrapped<ShareWrap>(info[0]).share();
  return FromCode(info, easy_->options().SetShare(easy_->handle(), std::move(share)));
}

Napi::Value EasyWrap::TakeOverrides(Call info) {
  const std::vector<CURLoption> options = easy_->options().overrides().TakeChanged();
  if (options.empty()) return info.Env().Undefined();
  Napi::Array ids = Napi::Array::New(info.Env());
  for (const CURLoption option : options) ids.Set(ids.Length(), static_cast<int>(option));
  return ids;
}

Napi::Value EasyWrap::Reset(Call info) {
  const bool is_like_new = easy_->Reset();
  memory_.Report(info.Env(), kHandleBytes);
  return Napi::Boolean::New(info.Env(), is_like_new);
}

void EasyWrap::Close(Call info) { Finalize(info.Env()); }

}  // namespace curlwire
