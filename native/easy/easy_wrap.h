#pragma once

#include <napi.h>

#include <memory>

#include "easy/easy.h"
#include "support/external_memory.h"

namespace curlwire {

// An Easy as JS sees it: NativeEasy in src/binding.ts, which documents each method. It only converts values.
class EasyWrap final : public Napi::ObjectWrap<EasyWrap> {
 public:
  static constexpr napi_type_tag kTypeTag = {0x6375726c77697265, 0x6561737900000001};
  static Napi::Function Define(Napi::Env env);

  explicit EasyWrap(const Napi::CallbackInfo& info);
  void Finalize(Napi::BasicEnv env) override;

 private:
  using Call = const Napi::CallbackInfo&;

  // Throw when there is no transfer, or it is past the stage of being described.
  Transfer& transfer() const;
  Upload& upload_in_preparation() const;

  // easy_wrap.cc
  Napi::Value SetNumber(Call info);
  Napi::Value SetString(Call info);
  Napi::Value SetList(Call info);
  Napi::Value SetBlob(Call info);
  Napi::Value SetCallback(Call info);
  Napi::Value SetPostFields(Call info);
  Napi::Value SetPostSize(Call info);
  Napi::Value SetShare(Call info);
  Napi::Value TakeOverrides(Call info);
  Napi::Value Reset(Call info);
  void Close(Call info);

  // easy_wrap_transfer.cc
  void Begin(Call info);
  void SetGate(Call info);
  void SetRedirectRules(Call info);
  Napi::Value RewriteUrl(Call info);
  Napi::Value AddFile(Call info);
  Napi::Value AddQueue(Call info);
  Napi::Value AddCallback(Call info);
  void SetBodySource(Call info);
  void ExpectBody(Call info);
  void BeginForm(Call info);
  void AddPart(Call info);
  void BeginSubparts(Call info);
  void EndSubparts(Call info);
  void Start(Call info);
  void AdoptPush(Call info);
  Napi::Value HasStarted(Call info);
  Napi::Value Push(Call info);
  void EndQueue(Call info);
  void SetReaderFull(Call info);
  void Pause(Call info);
  Napi::Value PauseFlags(Call info);
  Napi::Value Abandon(Call info);

  // easy_wrap_info.cc
  Napi::Value GetInfo(Call info);

  // easy_wrap_socket.cc
  Napi::Value Send(Call info);
  Napi::Value Receive(Call info);
  Napi::Value WsSend(Call info);
  Napi::Value WsReceive(Call info);
  Napi::Value WsMeta(Call info);
  Napi::Value WsStartFrame(Call info);
  Napi::Value Upkeep(Call info);
  void MonitorSocket(Call info);

  std::shared_ptr<Easy> easy_;
  ExternalMemory memory_;
};

inline Napi::Value FromCode(const Napi::CallbackInfo& info, CURLcode code) {
  return Napi::Number::New(info.Env(), code);
}

}  // namespace curlwire
