#include "wrap/easy_wrap.h"

namespace curlwire {
namespace {

struct Reading {
  CURLcode code;
  Napi::Value data;
};

template <class Value>
Reading ReadNumber(Napi::Env env, CURL* handle, CURLINFO id) {
  Value value{};
  const CURLcode code = curl_easy_getinfo(handle, id, &value);
  return {code, Napi::Value::From(env, value)};
}

Reading ReadSocket(Napi::Env env, CURL* handle, CURLINFO id) {
  curl_socket_t socket = CURL_SOCKET_BAD;
  const CURLcode code = curl_easy_getinfo(handle, id, &socket);
  return {code, Napi::Value::From(env, socket == CURL_SOCKET_BAD ? -1 : static_cast<int64_t>(socket))};
}

Reading ReadString(Napi::Env env, CURL* handle, CURLINFO id) {
  const char* text = nullptr;
  CURLcode code = curl_easy_getinfo(handle, id, &text);
  if (quirks.failsOnBadUrl && id == CURLINFO_EFFECTIVE_URL && text != nullptr) code = CURLE_OK;
  return {code, FromText(env, text != nullptr ? text : "")};
}

Reading ReadList(Napi::Env env, CURL* handle, CURLINFO id) {
  curl_slist* list = nullptr;
  const CURLcode code = curl_easy_getinfo(handle, id, &list);
  return {code, FromList(env, ListPtr(list).get())};
}

// The fields of every certificate in the chain, in one list.
Reading ReadCertificates(Napi::Env env, CURL* handle) {
  const curl_certinfo* chain = nullptr;
  const CURLcode code = curl_easy_getinfo(handle, CURLINFO_CERTINFO, &chain);
  Napi::Array fields = Napi::Array::New(env);
  for (int i = 0; chain != nullptr && i < chain->num_of_certs; ++i) {
    for (const curl_slist* field = chain->certinfo[i]; field != nullptr; field = field->next) {
      fields.Set(fields.Length(), FromText(env, field->data));
    }
  }
  return {code, fields};
}

Reading ReadInfo(Napi::Env env, CURL* handle, CURLINFO id) {
  // Other infos of the list type are raw pointers, and so is this string.
  if (id == CURLINFO_CERTINFO) return ReadCertificates(env, handle);
  if (id == CURLINFO_COOKIELIST || id == CURLINFO_SSL_ENGINES) return ReadList(env, handle, id);
  switch (id == CURLINFO_PRIVATE ? 0 : id & CURLINFO_TYPEMASK) {
    case CURLINFO_STRING:
      return ReadString(env, handle, id);
    case CURLINFO_LONG:
      return ReadNumber<long>(env, handle, id);
    case CURLINFO_DOUBLE:
      return ReadNumber<double>(env, handle, id);
    case CURLINFO_OFF_T:
      return ReadNumber<curl_off_t>(env, handle, id);
    case CURLINFO_SOCKET:
      return ReadSocket(env, handle, id);
    default:
      return {CURLE_UNKNOWN_OPTION, env.Null()};
  }
}

Napi::Value GetInfo(Easy& easy, Call info) {
  const auto id = static_cast<CURLINFO>(Int(info[0]));
  Reading reading = ReadInfo(info.Env(), easy.handle(), id);
  Transfer* running = id == CURLINFO_REDIRECT_URL ? easy.transfer() : nullptr;
  if (running != nullptr && running->state() == Transfer::State::kRunning) {
    if (const auto target = running->redirects().Target())
      reading.data = FromText(info.Env(), target->c_str());
  }
  Napi::Object result = Napi::Object::New(info.Env());
  result["code"] = FromCode(info, reading.code);
  result["data"] = reading.data;
  return result;
}

Napi::Value ReportFacts(Easy& easy, Call info) {
  const Transfer* transfer = easy.transfer();
  return transfer != nullptr ? transfer->ReportFacts() : info.Env().Undefined();
}

}  // namespace

Methods InfoMethods() { return {Method<GetInfo>("getInfo"), Method<ReportFacts>("reportFacts")}; }

}  // namespace curlwire
