#include "support/process.h"
#include "wrap/wrap.h"

namespace {

// This runs once for each thread that loads the addon.
Napi::Object Initialize(Napi::Env env, Napi::Object exports) {
  curlwire::InitializeProcess();
  curlwire::ExportFunctions(env, exports);
  exports["Easy"] = curlwire::DefineEasy(env);
  exports["Agent"] = curlwire::DefineAgent(env);
  exports["Warden"] = curlwire::DefineWarden(env);
  exports["Share"] = curlwire::DefineShare(env);
  exports["HstsIndex"] = curlwire::DefineHstsIndex(env);
  exports["PartEncoder"] = curlwire::DefinePartEncoder(env);
  exports["ZstdDecoder"] = curlwire::DefineZstdDecoder(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(curlwire, Initialize)
