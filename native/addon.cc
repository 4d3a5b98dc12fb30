#include <napi.h>

#include "easy/easy_wrap.h"
#include "hsts/index_wrap.h"
#include "multi/engine.h"
#include "multi/multi.h"
#include "multi/share.h"
#include "support/functions.h"
#include "support/process.h"

namespace {

// Runs once for each thread that loads the addon. src/binding.ts declares what it exports.
Napi::Object Initialize(Napi::Env env, Napi::Object exports) {
  curlwire::InitializeProcess();
  curlwire::Engine::Install(env);
  curlwire::ExportFunctions(env, exports);
  exports["Easy"] = curlwire::EasyWrap::Define(env);
  exports["Multi"] = curlwire::Multi::Define(env);
  exports["Share"] = curlwire::ShareWrap::Define(env);
  exports["HstsIndex"] = curlwire::HstsIndexWrap::Define(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(curlwire, Initialize)
