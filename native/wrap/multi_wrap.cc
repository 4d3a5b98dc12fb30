#include "multi/multi.h"
#include "wrap/wrap.h"

namespace curlwire {

struct MultiWrap final : Napi::ObjectWrap<MultiWrap> {
  static constexpr napi_type_tag kTypeTag = {0x6375726c77697265, 0x6d756c7469000001};

  explicit MultiWrap(Call info)
      : ObjectWrap(info),
        multi(std::make_shared<Multi>(Engine::Of(info.Env()), info[0],
                                      Bool(info[1]) ? Multi::Kind::kSpreading : Multi::Kind::kSingle)) {
    info.This().As<Napi::Object>().TypeTag(&kTypeTag);
  }

  Napi::Value SetNumber(Call info) {
    return FromCode(info, multi->SetNumber(static_cast<CURLMoption>(Int(info[0])), Int64(info[1])));
  }
  Napi::Value AcceptPushes(Call info) { return FromCode(info, multi->AcceptPushes(Bool(info[0]))); }
  void Close(Call /*info*/) { multi->Close(); }
  void CloseWhenIdle(Call /*info*/) { multi->CloseWhenIdle(); }

  std::shared_ptr<Multi> multi;
};

Napi::Function DefineMulti(Napi::Env env) {
  using Wrap = MultiWrap;
  return Wrap::DefineClass(
      env, "Multi",
      {Wrap::InstanceMethod<&Wrap::SetNumber>("setNumber"),
       Wrap::InstanceMethod<&Wrap::AcceptPushes>("acceptPushes"), Wrap::InstanceMethod<&Wrap::Close>("close"),
       Wrap::InstanceMethod<&Wrap::CloseWhenIdle>("closeWhenIdle")});
}

Multi& MultiOf(Napi::Value value) { return *Unwrapped<MultiWrap>(value).multi; }

}  // namespace curlwire
