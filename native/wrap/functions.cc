#include "engine/engine.h"
#include "io/file.h"
#include "support/folder_lock.h"
#include "support/node_roots.h"
#include "support/process.h"
#include "wrap/wrap.h"

#define CURLWIRE_QUOTE(token) #token
#define CURLWIRE_TEXT_OF(macro) CURLWIRE_QUOTE(macro)

namespace curlwire {
namespace {

Napi::Array FromNames(Napi::Env env, const char* const* names) {
  Napi::Array list = Napi::Array::New(env);
  for (uint32_t i = 0; names != nullptr && names[i] != nullptr; ++i) list.Set(i, FromText(env, names[i]));
  return list;
}

Napi::Value VersionInfo(Call info) {
  const Napi::Env env = info.Env();
  const curl_version_info_data& libcurl = Libcurl();
  Napi::Object result = Napi::Object::New(env);
  result["protocols"] = FromNames(env, libcurl.protocols);
  result["features"] = FromNames(env, libcurl.feature_names);
  result["rawFeatures"] = libcurl.features;
  result["version"] = FromText(env, libcurl.version);
  result["versionNumber"] = libcurl.version_num;
  result["sslVersion"] = FromText(env, libcurl.ssl_version);
  result["sslVersionNum"] = 0;
  result["libzVersion"] = FromText(env, libcurl.libz_version);
  result["aresVersion"] = FromText(env, libcurl.ares);
  result["aresVersionNumber"] = libcurl.ares_num;
  result["libidnVersion"] = FromText(env, libcurl.libidn);
  result["iconvVersionNumber"] = libcurl.iconv_ver_num;
  result["libsshVersion"] = FromText(env, libcurl.libssh_version);
  result["brotliVersionNumber"] = libcurl.brotli_ver_num;
  result["brotliVersion"] = FromText(env, libcurl.brotli_version);
  result["source"] = CURLWIRE_TEXT_OF(CURLWIRE_LIBCURL_SOURCE);
  return result;
}

Napi::Value VersionText(Call info) {
  // curl_version() rewrites one static buffer on every call, which threads would race on.
  static const auto* const text = new std::string(curl_version());
  return Napi::String::New(info.Env(), *text);
}

void Start(Call info) { Engine::Start(info[0]); }

void SetQuirks(Call info) {
#define CURLWIRE_READ(name) quirks.name = Bool(info[0].As<Napi::Object>().Get(#name));
  CURLWIRE_QUIRKS(CURLWIRE_READ)
}

// Codes come from users, and an enum may not hold a value outside its range.
template <class Code, const char* (*Describe)(Code), Code Last>
Napi::Value DescribeCode(Call info) {
  const int code = Int(info[0]);
  const int first = std::is_same_v<Code, CURLMcode> ? CURLM_CALL_MULTI_PERFORM : 0;
  return FromText(info.Env(), Describe(code >= first && code < Last ? static_cast<Code>(code) : Last));
}

Napi::Value CreateSealedFile(Call info) { return FromText(info.Env(), OrNull(SealedFile(Text(info[0])))); }

Napi::Value ListNodeRoots(Call info) {
  const Napi::Env env = info.Env();
  const auto given = info[1].As<Napi::Array>();
  std::vector<std::string> candidates;
  for (uint32_t i = 0; i < given.Length(); ++i) {
    const auto der = given.Get(i).As<Napi::Buffer<char>>();
    candidates.emplace_back(der.Data(), der.Length());
  }
  // The handle scope of this call keeps the context that JS returns alive.
  const auto roots = ReadNodeRoots([&] { info[0].As<Napi::Function>().Call({}); }, candidates);
  if (!roots) return env.Null();
  Napi::Array list = Napi::Array::New(env);
  for (const auto& [der, has_trust_settings] : *roots) {
    Napi::Object root = Napi::Object::New(env);
    root["der"] = Napi::Buffer<char>::Copy(env, der.data(), der.size());
    root["hasTrustSettings"] = has_trust_settings;
    list.Set(list.Length(), root);
  }
  return list;
}

Napi::Value DefaultCertFolder(Call info) { return FromText(info.Env(), OrNull(NodeDefaultCertFolder())); }

Napi::Value TryWithFolderLock(Call info) {
  const FolderLock lock(Text(info[0]));
  if (!lock.is_busy()) info[1].As<Napi::Function>().Call({});
  return Napi::Boolean::New(info.Env(), !lock.is_busy());
}

Napi::Value PositionOf(Call info) { return Napi::Value::From(info.Env(), File::Move(Int(info[0]), 0)); }

// A buffer that cannot be detached is left to the collector.
void FreeBuffer(Call info) { napi_detach_arraybuffer(info.Env(), info[0]); }

}  // namespace

void ExportFunctions(Napi::Env env, Napi::Object exports) {
  exports["start"] = Napi::Function::New<Start>(env);
  exports["versionNumber"] = Libcurl().version_num;
  exports["quicVersion"] = FromText(exports.Env(), Libcurl().quic_version);
  exports["versionInfo"] = Napi::Function::New<VersionInfo>(env);
  exports["setQuirks"] = Napi::Function::New<SetQuirks>(env);
  exports["versionText"] = Napi::Function::New<VersionText>(env);
  exports["describeEasyCode"] =
      Napi::Function::New<DescribeCode<CURLcode, curl_easy_strerror, CURL_LAST>>(env);
  exports["describeMultiCode"] =
      Napi::Function::New<DescribeCode<CURLMcode, curl_multi_strerror, CURLM_LAST>>(env);
  exports["describeShareCode"] =
      Napi::Function::New<DescribeCode<CURLSHcode, curl_share_strerror, CURLSHE_LAST>>(env);
  exports["freeBuffer"] = Napi::Function::New<FreeBuffer>(env);
  exports["positionOf"] = Napi::Function::New<PositionOf>(env);
  exports["createSealedFile"] = Napi::Function::New<CreateSealedFile>(env);
  exports["listNodeRoots"] = Napi::Function::New<ListNodeRoots>(env);
  exports["hasBuiltInCaPath"] = Libcurl().capath != nullptr;
  exports["defaultCertFolder"] = Napi::Function::New<DefaultCertFolder>(env);
  exports["tryWithFolderLock"] = Napi::Function::New<TryWithFolderLock>(env);
}

}  // namespace curlwire
