#pragma once

#include <napi.h>

#include <cstdint>
#include <utility>

namespace curlwire {

// The native memory that a small JS object keeps alive. Untold, the collector would be in no hurry.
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
