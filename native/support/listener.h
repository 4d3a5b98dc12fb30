#pragma once

#include <napi.h>

#include <initializer_list>

namespace curlwire {

// TypeScript's object behind a native one, and the only way from native code into JS. The reference is weak
// unless held: users' callbacks hang off that object, so a closure over its own handle can be collected.
class Listener {
 public:
  using Arguments = std::initializer_list<napi_value>;

  explicit Listener(Napi::Value object) : object_(Napi::Weak(object.As<Napi::Object>())) {}

  Napi::Env env() const { return object_.Env(); }
  Napi::Object object() const { return object_.Value(); }

  void Hold() { object_.Ref(); }
  void Release() noexcept { napi_reference_unref(object_.Env(), object_, nullptr); }

  // Never runs microtasks. Throws when the call did not return: the stack is full, or the thread is ending.
  Napi::Value Call(const char* method, Arguments arguments) const;

  // What the method throws becomes an uncaught exception, as it would be from any event listener.
  void Emit(const char* method, Arguments arguments) const noexcept;

 private:
  napi_value Invoke(const char* method, Arguments arguments, napi_value* thrown) const noexcept;
  napi_value Find(napi_value object, const char* method) const noexcept;

  Napi::ObjectReference object_;
  // The method that was called last, since looking one up by name costs more than calling it. So a method
  // must belong to the class, and never be replaced.
  mutable const char* last_name_ = nullptr;
  mutable Napi::Reference<Napi::Value> last_method_;
};

}  // namespace curlwire
