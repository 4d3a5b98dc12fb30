#include "hsts/index_wrap.h"

#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "support/js.h"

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

Napi::Function HstsIndexWrap::Define(Napi::Env env) {
  return DefineClass(env, "HstsIndex",
                     {
                         InstanceMethod<&HstsIndexWrap::Merge>("merge"),
                         InstanceMethod<&HstsIndexWrap::Remove>("remove"),
                         InstanceMethod<&HstsIndexWrap::Match>("match"),
                         InstanceMethod<&HstsIndexWrap::Size>("size"),
                         InstanceMethod<&HstsIndexWrap::List>("list"),
                     });
}

std::shared_ptr<HstsIndex> HstsIndexWrap::From(Napi::Value value) {
  return Unwrapped<HstsIndexWrap>(value).index_;
}

HstsIndexWrap::HstsIndexWrap(const Napi::CallbackInfo& info)
    : ObjectWrap(info),
      index_(info[0].IsUndefined() ? std::make_shared<HstsIndex>()
                                   : std::make_shared<HstsIndex>(*From(info[0]))) {
  info.This().As<Napi::Object>().TypeTag(&kTypeTag);
  memory_.Report(info.Env(), index_->size() * kBytesPerEntry);
}

void HstsIndexWrap::Finalize(Napi::BasicEnv env) { memory_.Report(env, 0); }

void HstsIndexWrap::Merge(const Napi::CallbackInfo& info) {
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
    index_->Merge({host, ToTime(expiries[i]), include_subdomains}, now);
    names.remove_prefix(end + 1);
  }
  memory_.Report(info.Env(), index_->size() * kBytesPerEntry);
}

Napi::Value HstsIndexWrap::Remove(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), index_->Remove(Text(info[0]), ToTime(info[1])));
}

Napi::Value HstsIndexWrap::Match(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const auto entry = index_->Match(Text(info[0]), ToTime(info[1]));
  if (!entry) return env.Undefined();
  auto record = Napi::Object::New(env);
  record.Set("host", Napi::String::New(env, entry->host.data(), entry->host.size()));
  record.Set("includeSubDomains", entry->include_subdomains);
  record.Set("expires", FromTime(entry->expires));
  return record;
}

Napi::Value HstsIndexWrap::Size(const Napi::CallbackInfo& info) {
  index_->DropExpired(ToTime(info[0]));
  return Napi::Number::New(info.Env(), static_cast<double>(index_->size()));
}

Napi::Value HstsIndexWrap::List(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const std::vector<HstsIndex::Entry> entries = index_->List(ToTime(info[0]));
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

}  // namespace curlwire
