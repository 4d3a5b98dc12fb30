#pragma once

#include <vector>

#include "easy/easy.h"
#include "wrap/wrap.h"

namespace curlwire {

// An Easy as JS sees it. Its methods only convert values, and NativeEasy in src/binding/addon.ts documents
// them.
struct EasyWrap final : Napi::ObjectWrap<EasyWrap> {
  static constexpr napi_type_tag kTypeTag = {0x6375726c77697265, 0x6561737900000001};

  explicit EasyWrap(Call info);
  void Finalize(Napi::BasicEnv env) override;

  template <auto Function>
  auto Invoke(Call info) {
    return Function(*easy, info);
  }

  void Close(Call info) { Finalize(info.Env()); }

  std::shared_ptr<Easy> easy;
  ExternalMemory memory;
};

using Methods = std::vector<EasyWrap::PropertyDescriptor>;

// Makes a method of a function that takes the handle and the call.
template <auto Function>
EasyWrap::PropertyDescriptor Method(const char* name) {
  return EasyWrap::InstanceMethod<&EasyWrap::Invoke<Function>>(name);
}

// Takes a value of whichever type the option does.
CURLcode SetOption(Easy& easy, CURLoption option, Napi::Value value);

inline Transfer& TransferOf(Easy& easy) {
  Transfer* transfer = easy.transfer();
  if (transfer == nullptr) throw std::logic_error("The handle has no transfer");
  return *transfer;
}

Methods StartMethods();
Methods TransferMethods();
Methods InfoMethods();
Methods SocketMethods();

}  // namespace curlwire
