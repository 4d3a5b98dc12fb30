#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "hsts/index.h"
#include "wrap/wrap.h"

namespace curlwire {
namespace {

constexpr size_t kBytesPerEntry = 128;

int64_t ToTime(double seconds) {
  if (seconds > HstsIndex::kLastDate) return HstsIndex::kNever;
  return seconds > 0 ? static_cast<int64_t>(seconds) : 0;
}

int64_t ToTime(Napi::Value value) { return ToTime(value.As<Napi::Number>().DoubleValue()); }

double FromTime(int64_t time) {
  return time == HstsIndex::kNever ? std::numeric_limits<double>::infinity() : static_cast<double>(time);
}

}  // namespace

// A transfer shares ownership of the index, so that may outlive this wrapper.
struct HstsIndexWrap final : Napi::ObjectWrap<HstsIndexWrap> {
  static constexpr napi_type_tag kTypeTag = {0x6f1c0b5e8a7d4c21, 0x9b3e52d7c4a0f816};

  explicit HstsIndexWrap(Call info)
      : ObjectWrap(info),
        index(info[0].IsUndefined() ? std::make_shared<HstsIndex>()
                                    : std::make_shared<HstsIndex>(*HstsIndexOf(info[0]))) {
    info.This().As<Napi::Object>().TypeTag(&kTypeTag);
    memory.Report(info.Env(), index->size() * kBytesPerEntry);
  }

  void Finalize(Napi::BasicEnv env) override { memory.Report(env, 0); }

  void Merge(Call info) {
    const std::string text = info[0].As<Napi::String>();
    const auto expiries = info[1].As<Napi::Float64Array>();
    const int64_t now = ToTime(info[2]);
    std::string_view names = text;
    for (size_t i = 0; i < expiries.ElementLength(); ++i) {
      const size_t end = names.find('\n');
      if (end == std::string_view::npos)
        throw Napi::TypeError::New(info.Env(), "Expected a name for each expiry");
      const bool include_subdomains = names.starts_with('.');
      const std::string_view host = names.substr(0, end).substr(include_subdomains ? 1 : 0);
      index->Merge({host, ToTime(expiries[i]), include_subdomains}, now);
      names.remove_prefix(end + 1);
    }
    memory.Report(info.Env(), index->size() * kBytesPerEntry);
  }

  Napi::Value Remove(Call info) {
    return Napi::Boolean::New(info.Env(), index->Remove(Text(info[0]), ToTime(info[1])));
  }

  Napi::Value Match(Call info) {
    const Napi::Env env = info.Env();
    const auto entry = index->Match(Text(info[0]), ToTime(info[1]));
    if (!entry) return env.Undefined();
    auto record = Napi::Object::New(env);
    record.Set("host", Napi::String::New(env, entry->host.data(), entry->host.size()));
    record.Set("includeSubDomains", entry->include_subdomains);
    record.Set("expires", FromTime(entry->expires));
    return record;
  }

  Napi::Value Size(Call info) {
    index->DropExpired(ToTime(info[0]));
    return Napi::Number::New(info.Env(), static_cast<double>(index->size()));
  }

  Napi::Value List(Call info) {
    const Napi::Env env = info.Env();
    const std::vector<HstsIndex::Entry> entries = index->List(ToTime(info[0]));
    auto expiries = Napi::Float64Array::New(env, entries.size());
    std::string names;
    for (size_t i = 0; i < entries.size(); ++i) {
      if (entries[i].include_subdomains) names += '.';
      names.append(entries[i].host) += '\n';
      expiries[i] = FromTime(entries[i].expires);
    }
    auto list = Napi::Object::New(env);
    list.Set("names", names);
    list.Set("expiries", expiries);
    return list;
  }

  std::shared_ptr<HstsIndex> index;
  ExternalMemory memory;
};

Napi::Function DefineHstsIndex(Napi::Env env) {
  using Wrap = HstsIndexWrap;
  return Wrap::DefineClass(
      env, "HstsIndex",
      {Wrap::InstanceMethod<&Wrap::Merge>("merge"), Wrap::InstanceMethod<&Wrap::Remove>("remove"),
       Wrap::InstanceMethod<&Wrap::Match>("match"), Wrap::InstanceMethod<&Wrap::Size>("size"),
       Wrap::InstanceMethod<&Wrap::List>("list")});
}

std::shared_ptr<HstsIndex> HstsIndexOf(Napi::Value value) { return Unwrapped<HstsIndexWrap>(value).index; }

}  // namespace curlwire
