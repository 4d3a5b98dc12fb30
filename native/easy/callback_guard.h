#pragma once

#include <span>

#include "easy/easy.h"
#include "support/js.h"

// Every callback of a handle enters the transfer's guard, and may then call the user's function.

namespace curlwire {

template <class Result, class Body>
Result Guarded(void* easy, Result on_failure, Body body) noexcept {
  // The argument can be null between transfers (quirks.forgetsChunkData).
  Transfer* transfer = easy == nullptr ? nullptr : static_cast<Easy*>(easy)->transfer();
  return transfer == nullptr ? on_failure : transfer->Guard(on_failure, [&] { return body(*transfer); });
}

inline Napi::Value ToJs(Napi::Env env, std::span<const char> bytes) { return CopyToBuffer(env, bytes); }
inline Napi::Value ToJs(Napi::Env env, const char* text) { return FromText(env, text); }
inline Napi::Value ToJs(Napi::Env env, int64_t number) { return Napi::Value::From(env, number); }
inline Napi::Value ToJs(Napi::Env /*env*/, Napi::Value value) { return value; }

// The caller has opened a handle scope.
template <class... Arguments>
Napi::Value CallUserForValue(Transfer& transfer, CURLoption option, Arguments... arguments) {
  const Napi::Env env = transfer.env();
  return transfer.listener().Call("onCallback", {ToJs(env, int64_t{option}), ToJs(env, arguments)...});
}

template <class Result = int, class... Arguments>
Result CallUser(Transfer& transfer, CURLoption option, Arguments... arguments) {
  const Napi::HandleScope scope(transfer.env());
  return static_cast<Result>(Int64(CallUserForValue(transfer, option, arguments...)));
}

}  // namespace curlwire
