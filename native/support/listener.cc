#include "support/listener.h"

#include <stdexcept>

namespace curlwire {

napi_value Listener::Find(napi_value object, const char* method) const noexcept {
  napi_env env = object_.Env();
  napi_value function = nullptr;
  if (method == last_name_) napi_get_reference_value(env, last_method_, &function);
  if (function != nullptr) return function;
  if (napi_get_named_property(env, object, method, &function) != napi_ok) return nullptr;
  // Weak, or it would keep a discarded copy of the package alive, with its pool of handles.
  napi_ref reference = nullptr;
  if (napi_create_reference(env, function, 0, &reference) == napi_ok) {
    last_method_ = Napi::Reference<Napi::Value>(env, reference);
    last_name_ = method;
  }
  return function;
}

napi_value Listener::Invoke(const char* method, Arguments arguments, napi_value* thrown) const noexcept {
  napi_env env = object_.Env();
  napi_value object = nullptr;
  napi_value result = nullptr;
  napi_get_reference_value(env, object_, &object);
  napi_value function = object == nullptr ? nullptr : Find(object, method);
  if (function != nullptr &&
      napi_call_function(env, object, function, arguments.size(), arguments.begin(), &result) == napi_ok) {
    return result;
  }
  bool pending = false;
  if (napi_is_exception_pending(env, &pending) == napi_ok && pending) {
    napi_get_and_clear_last_exception(env, thrown);
  }
  return nullptr;
}

Napi::Value Listener::Call(const char* method, Arguments arguments) const {
  napi_value thrown = nullptr;
  napi_value result = Invoke(method, arguments, &thrown);
  if (result == nullptr) throw std::runtime_error("A callback could not be run");
  return {env(), result};
}

void Listener::Emit(const char* method, Arguments arguments) const noexcept {
  napi_value thrown = nullptr;
  Invoke(method, arguments, &thrown);
  if (thrown != nullptr) napi_fatal_exception(env(), thrown);
}

}  // namespace curlwire
