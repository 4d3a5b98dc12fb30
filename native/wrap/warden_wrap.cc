#include "easy/warden.h"
#include "wrap/wrap.h"

namespace curlwire {

struct WardenWrap final : Napi::ObjectWrap<WardenWrap> {
  static constexpr napi_type_tag kTypeTag = {0x6375726c77697265, 0x77617264656e0001};

  explicit WardenWrap(Call info)
      : ObjectWrap(info),
        warden(
            std::make_shared<Warden>(info[0], Warden::Rules{.per_origin = static_cast<size_t>(Int(info[1])),
                                                            .total = static_cast<size_t>(Int(info[2])),
                                                            .judges_addresses = Bool(info[3])})) {
    info.This().As<Napi::Object>().TypeTag(&kTypeTag);
  }

  Napi::Value SocketCount(Call info) { return Napi::Value::From(info.Env(), warden->socket_count()); }

  std::shared_ptr<Warden> warden;
};

Napi::Function DefineWarden(Napi::Env env) {
  return WardenWrap::DefineClass(env, "Warden",
                                 {WardenWrap::InstanceMethod<&WardenWrap::SocketCount>("socketCount")});
}

std::shared_ptr<Warden> WardenOf(Napi::Value value) { return Unwrapped<WardenWrap>(value).warden; }

}  // namespace curlwire
