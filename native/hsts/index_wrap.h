#pragma once

#include <napi.h>

#include <memory>

#include "hsts/index.h"
#include "support/external_memory.h"

namespace curlwire {

// An HstsIndex as JS sees it: NativeHstsIndex in src/hsts/native-index.ts. A transfer shares ownership of
// the index, so it may outlive this wrapper.
class HstsIndexWrap : public Napi::ObjectWrap<HstsIndexWrap> {
 public:
  static constexpr napi_type_tag kTypeTag = {0x6f1c0b5e8a7d4c21, 0x9b3e52d7c4a0f816};
  static Napi::Function Define(Napi::Env env);

  // Throws a TypeError unless `value` is an instance.
  static std::shared_ptr<HstsIndex> From(Napi::Value value);

  explicit HstsIndexWrap(const Napi::CallbackInfo& info);
  void Finalize(Napi::BasicEnv env) override;

 private:
  void Merge(const Napi::CallbackInfo& info);
  Napi::Value Remove(const Napi::CallbackInfo& info);
  Napi::Value Match(const Napi::CallbackInfo& info);
  Napi::Value Size(const Napi::CallbackInfo& info);
  Napi::Value List(const Napi::CallbackInfo& info);

  std::shared_ptr<HstsIndex> index_;
  ExternalMemory memory_;
};

}  // namespace curlwire
