// Lets a test file ask for a leak check. vitest kills its workers, so the check at exit never runs in them.
#include <napi.h>
#include <sanitizer/lsan_interface.h>

namespace {

Napi::Value HasLeaks(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), __lsan_do_recoverable_leak_check() != 0);
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports.Set("hasLeaks", Napi::Function::New<HasLeaks>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(leak_check, Init)
