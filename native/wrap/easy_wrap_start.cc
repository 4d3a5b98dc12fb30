// Applies a plan, and starts its transfer. Start in src/binding/addon.ts has the names of what is read here.

#include "multi/agent.h"
#include "wrap/easy_wrap.h"

namespace curlwire {
namespace {

enum Argument : uint8_t {
  kAgent,
  kWarden,
  kFlags,
  kOrigin,
  kPool,
  kUrls,
  kBody,
  kFields,
  kOutput,
  kCheckedCount,
  kSettings
};

Napi::Value At(Napi::Value tuple, uint32_t index) { return tuple.As<Napi::Object>().Get(index); }

void OpenGate(Gate& gate, Napi::Value list, bool learns) {
  std::vector<std::shared_ptr<HstsIndex>> indexes(list.As<Napi::Array>().Length());
  for (uint32_t i = 0; i < indexes.size(); ++i) indexes[i] = HstsIndexOf(At(list, i));
  gate.SetIndexes(std::move(indexes), learns);
}

Redirects::Rules RulesOf(Napi::Value rules) {
  if (rules.IsUndefined()) return {};
  const Napi::Value headers = At(rules, 5);
  return {.follows = Bool(At(rules, 0)),
          .restricts_credentials = Bool(At(rules, 1)),
          .confines_identity = Bool(At(rules, 2)),
          .port = Int(At(rules, 3)),
          .becomes_get_after = Int(At(rules, 4)),
          .headers_of_get = headers.IsArray() ? std::optional(ToList(headers)) : std::nullopt,
          .keeps_custom_method = Bool(At(rules, 6)),
          .announces_urls = Bool(At(rules, 7))};
}

void WatchUrls(Transfer& transfer, Napi::Value urls) {
  OpenGate(transfer.gate(), At(urls, 1), Bool(At(urls, 2)));
  transfer.Guard(false, [&] {
    transfer.redirects().StartAt(Text(At(urls, 0)), RulesOf(At(urls, 3)));
    return true;
  });
}

void ExpectBody(Transfer& transfer, Napi::Value expected) {
  BodyCounter::Body body{.plain = {}, .skipped = Int64(At(expected, 2)), .kept_after = Int(At(expected, 1))};
  if (const Napi::Value size = At(expected, 0); size.IsNumber())
    body.plain.emplace(BodyCounter::Extent{}).Add(Int64(size));
  transfer.upload().counter().Expect(body);
}

void Begin(Easy& easy, Call info) { easy.Begin(Bool(info[0])); }

Napi::Value Start(Easy& easy, Call info) {
  const auto flags = static_cast<unsigned>(Int(info[kFlags]));
  if (easy.transfer() == nullptr) easy.Begin((flags & kConnectOnly) != 0);
  Transfer& transfer = TransferOf(easy);
  if (transfer.state() != Transfer::State::kPreparing) throw std::logic_error("The transfer has started");
  transfer.set_flags(flags);

  const size_t checked_end = kSettings + static_cast<size_t>(Int(info[kCheckedCount]));
  for (size_t i = kSettings; i + 1 < info.Length(); i += 2) {
    const CURLcode code = SetOption(easy, static_cast<CURLoption>(Int(info[i])), info[i + 1]);
    if (code == CURLE_OK || i >= checked_end) continue;
    Napi::Object refusal = Napi::Object::New(info.Env());
    refusal["option"] = info[i];
    refusal["code"] = FromCode(info, code);
    return refusal;
  }
  if (!info[kUrls].IsUndefined()) WatchUrls(transfer, info[kUrls]);
  if (!info[kBody].IsUndefined()) ExpectBody(transfer, info[kBody]);
  if (!info[kFields].IsUndefined()) transfer.upload().SetFields(info[kFields]);
  if (const Napi::Value file = info[kOutput]; !file.IsUndefined())
    transfer.delivery().SetFile(Int(At(file, 0)), Text(At(file, 1)));

  if (info[kAgent].IsUndefined()) {
    easy.Perform();
    return info.Env().Undefined();
  }
  Agent& agent = AgentOf(info[kAgent]);
  if (!agent.usual()->first().is_open()) throw std::logic_error("The multi is closed");
  const Napi::Value pool = info[kPool];
  std::shared_ptr<Pool> chosen =
      pool.IsUndefined() ? agent.usual() : agent.PoolFor(Text(At(pool, 0)), Text(At(pool, 1)));
  if (!info[kWarden].IsUndefined()) {
    std::shared_ptr<Warden> warden = WardenOf(info[kWarden]);
    if (warden->has_limits()) chosen->Limit(warden->rules().per_origin, warden->rules().total);
    transfer.set_permit(std::make_unique<Permit>(transfer, std::move(warden)));
  }
  easy.Start(std::move(chosen), OptionalText(info[kOrigin]));
  return info.Env().Undefined();
}

Napi::Value RewriteUrl(Easy& easy, Call info) {
  Gate gate;
  OpenGate(gate, info[1], false);
  try {
    const std::optional<Redirects::Rewritten> rewritten = Redirects::Rewrite(
        Text(info[0]).c_str(), gate, [&easy](const std::string& host) { return easy.ToAsciiHost(host); });
    return rewritten ? FromText(info.Env(), rewritten->url.c_str()) : info[0];
  } catch (const Redirects::InvalidHost&) {
    // The transfer fails with that as it starts.
    return info[0];
  }
}

void AdoptPush(Easy& easy, Call info) { AgentOf(info[0]).usual()->first().AcceptOfferedPush(easy); }

Napi::Value HasStarted(Easy& easy, Call info) {
  const Transfer* transfer = easy.transfer();
  return Napi::Boolean::New(info.Env(), transfer != nullptr && transfer->has_started());
}

}  // namespace

Methods StartMethods() {
  return {Method<RewriteUrl>("rewriteUrl"), Method<Begin>("begin"), Method<Start>("start"),
          Method<AdoptPush>("adoptPush"), Method<HasStarted>("hasStarted")};
}

}  // namespace curlwire
