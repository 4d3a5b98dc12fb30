#include <algorithm>

#include "multi/agent.h"
#include "wrap/wrap.h"

namespace curlwire {

struct AgentWrap final : Napi::ObjectWrap<AgentWrap> {
  static constexpr napi_type_tag kTypeTag = {0x6375726c77697265, 0x6d756c7469000001};

  explicit AgentWrap(Call info) : ObjectWrap(info), agent(Engine::Of(info.Env()), Bool(info[0])) {
    info.This().As<Napi::Object>().TypeTag(&kTypeTag);
  }

  Multi& multi() const { return agent.usual()->first(); }

  Napi::Value SetNumber(Call info) {
    return FromCode(info, multi().SetNumber(static_cast<CURLMoption>(Int(info[0])), Int64(info[1])));
  }
  Napi::Value OfferPushesTo(Call info) { return FromCode(info, multi().OfferPushesTo(info[0])); }
  void SetIdleTimeout(Call info) {
    // N-API reads Infinity as 0.
    constexpr double kLongest = 1e15;
    const double milliseconds = info[0].As<Napi::Number>().DoubleValue();
    agent.connections().SetIdleTimeout(
        static_cast<uint64_t>(milliseconds > 0 ? std::min(milliseconds, kLongest) : 0));
  }
  Napi::Value SocketCount(Call info) { return Napi::Value::From(info.Env(), agent.connections().count()); }
  void Close(Call /*info*/) { agent.Close(); }

  Agent agent;
};

Napi::Function DefineAgent(Napi::Env env) {
  using Wrap = AgentWrap;
  return Wrap::DefineClass(
      env, "Agent",
      {Wrap::InstanceMethod<&Wrap::SetNumber>("setNumber"),
       Wrap::InstanceMethod<&Wrap::OfferPushesTo>("offerPushesTo"),
       Wrap::InstanceMethod<&Wrap::SetIdleTimeout>("setIdleTimeout"),
       Wrap::InstanceMethod<&Wrap::SocketCount>("socketCount"), Wrap::InstanceMethod<&Wrap::Close>("close")});
}

Agent& AgentOf(Napi::Value value) { return Unwrapped<AgentWrap>(value).agent; }

}  // namespace curlwire
