// Lets a test file ask for a leak check. vitest kills its workers, so the check at exit never runs in them.
#include <napi.h>
#include <sanitizer/lsan_interface.h>

namespace {

void LogLeaks(const Napi::CallbackInfo&) { __lsan_do_recoverable_leak_check(); }

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports.Set("logLeaks", Napi::Function::New<LogLeaks>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(leak_check, Init)
