#pragma once

#include <napi.h>

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "support/js.h"

namespace curlwire {

class Agent;
class HstsIndex;
class Warden;
struct Share;

using Call = const Napi::CallbackInfo&;

// src/binding/addon.ts declares and documents these exports.
void ExportFunctions(Napi::Env env, Napi::Object exports);
Napi::Function DefineEasy(Napi::Env env);
Napi::Function DefineAgent(Napi::Env env);
Napi::Function DefineWarden(Napi::Env env);
Napi::Function DefineShare(Napi::Env env);
Napi::Function DefineHstsIndex(Napi::Env env);
Napi::Function DefinePartEncoder(Napi::Env env);
Napi::Value DefineZstdDecoder(Napi::Env env);

// These throw for an object of another class, and for a closed share.
Agent& AgentOf(Napi::Value value);
std::shared_ptr<Warden> WardenOf(Napi::Value value);
std::shared_ptr<Share> ShareOf(Napi::Value value);
std::shared_ptr<HstsIndex> HstsIndexOf(Napi::Value value);

inline Napi::Value FromCode(Call info, int code) { return Napi::Number::New(info.Env(), code); }

inline std::vector<std::string> Texts(Napi::Value value) {
  const auto array = value.As<Napi::Array>();
  std::vector<std::string> texts(array.Length());
  for (uint32_t i = 0; i < texts.size(); ++i) texts[i] = Text(array.Get(i));
  return texts;
}

template <class Wrap>
Wrap& Unwrapped(Napi::Value value) {
  if (!value.IsObject() || !value.As<Napi::Object>().CheckTypeTag(&Wrap::kTypeTag)) {
    throw Napi::TypeError::New(value.Env(), "Expected a native object of another class");
  }
  return *Wrap::Unwrap(value.As<Napi::Object>());
}

// Reports the native memory that a small JS object keeps alive, so that V8 collects the object in time.
class ExternalMemory {
 public:
  void Report(Napi::BasicEnv env, size_t bytes) noexcept {
    const auto now = static_cast<int64_t>(bytes);
    const int64_t change = now - std::exchange(reported_, now);
    int64_t total = 0;
    if (change != 0) napi_adjust_external_memory(env, change, &total);
  }

 private:
  int64_t reported_ = 0;
};

}  // namespace curlwire
