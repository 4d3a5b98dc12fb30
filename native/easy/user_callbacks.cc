// The callbacks that libcurl is given only while the user has a function for them.

#include "easy/ask.h"
#include "easy/callbacks.h"

namespace curlwire {
namespace {

int OnProgress(void* easy, curl_off_t download_total, curl_off_t downloaded, curl_off_t upload_total,
               curl_off_t uploaded) noexcept {
  return Guarded(easy, 1, [&](Transfer& transfer) {
    return Ask(transfer, CURLOPT_XFERINFOFUNCTION, download_total, downloaded, upload_total, uploaded);
  });
}

int OnDebug(CURL* /*handle*/, curl_infotype type, char* data, size_t size, void* easy) noexcept {
  return Guarded(easy, 0, [&](Transfer& transfer) {
    // libcurl also logs while it sets an option or copies a handle, where JS could free the handle under it.
    if (transfer.state() != Transfer::State::kRunning || !static_cast<Easy*>(easy)->engine().in_libcurl())
      return 0;
    Ask(transfer, CURLOPT_DEBUGFUNCTION, int64_t{type}, std::span<const char>(data, size));
    return 0;
  });
}

int OnTrailers(curl_slist** trailers, void* easy) noexcept {
  return Guarded(easy, CURL_TRAILERFUNC_ABORT, [&](Transfer& transfer) {
    const Napi::HandleScope scope(transfer.env());
    if (TrailersSpoilHandle()) transfer.ForbidMoreRequests();
    const Napi::Value lines = AskForValue(transfer, CURLOPT_TRAILERFUNCTION);
    if (!lines.IsArray() || transfer.stopped()) return CURL_TRAILERFUNC_ABORT;
    *trailers = ToList(lines).release();
    return CURL_TRAILERFUNC_OK;
  });
}

Napi::Value DescribeFile(Napi::Env env, const curl_fileinfo& file) {
  const auto text = [env](const char* value) { return FromText(env, value != nullptr ? value : ""); };
  Napi::Object strings = Napi::Object::New(env);
  strings["time"] = text(file.strings.time);
  strings["perm"] = text(file.strings.perm);
  strings["user"] = text(file.strings.user);
  strings["group"] = text(file.strings.group);
  strings["target"] = FromText(env, file.strings.target);
  Napi::Object info = Napi::Object::New(env);
  info["filetype"] = static_cast<int>(file.filetype);
  info["filename"] = text(file.filename);
  info["time"] = env.Null();
  if (file.time != 0) info["time"] = Napi::Date::New(env, static_cast<double>(file.time) * 1000);
  info["perm"] = file.perm;
  info["uid"] = file.uid;
  info["gid"] = file.gid;
  info["size"] = file.size;
  info["hardlinks"] = file.hardlinks;
  info["strings"] = strings;
  return info;
}

long OnChunkBegin(const void* file, void* easy, int remaining) noexcept {
  return Guarded(easy, long{CURL_CHUNK_BGN_FUNC_FAIL}, [&](Transfer& transfer) {
    const Napi::HandleScope scope(transfer.env());
    const Napi::Value info = DescribeFile(transfer.env(), *static_cast<const curl_fileinfo*>(file));
    return Ask<long>(transfer, CURLOPT_CHUNK_BGN_FUNCTION, info, remaining);
  });
}

long OnChunkEnd(void* easy) noexcept {
  return Guarded(easy, long{CURL_CHUNK_END_FUNC_FAIL},
                 [&](Transfer& transfer) { return Ask<long>(transfer, CURLOPT_CHUNK_END_FUNCTION); });
}

int OnMatchName(void* easy, const char* pattern, const char* name) noexcept {
  return Guarded(easy, CURL_FNMATCHFUNC_FAIL,
                 [&](Transfer& transfer) { return Ask(transfer, CURLOPT_FNMATCH_FUNCTION, pattern, name); });
}

int OnHostKey(void* easy, int type, const char* key, size_t size) noexcept {
  return Guarded(easy, int{CURLKHMATCH_MISMATCH}, [&](Transfer& transfer) {
    return Ask(transfer, CURLOPT_SSH_HOSTKEYFUNCTION, type, std::span<const char>(key, size));
  });
}

// Calls `visit` with each callback's option, function and data option.
template <class Visit>
void ForEachCallback(Visit visit) {
  visit(CURLOPT_XFERINFOFUNCTION, OnProgress, CURLOPT_XFERINFODATA);
  visit(CURLOPT_DEBUGFUNCTION, OnDebug, CURLOPT_DEBUGDATA);
  visit(CURLOPT_TRAILERFUNCTION, OnTrailers, CURLOPT_TRAILERDATA);
  visit(CURLOPT_CHUNK_BGN_FUNCTION, OnChunkBegin, CURLOPT_CHUNK_DATA);
  visit(CURLOPT_CHUNK_END_FUNCTION, OnChunkEnd, CURLOPT_CHUNK_DATA);
  visit(CURLOPT_FNMATCH_FUNCTION, OnMatchName, CURLOPT_FNMATCH_DATA);
  visit(CURLOPT_SSH_HOSTKEYFUNCTION, OnHostKey, CURLOPT_SSH_HOSTKEYDATA);
}

}  // namespace

bool TrailersSpoilHandle() { return !LibcurlIsAtLeast(8, 7); }

CURLcode SetUserCallback(Easy& easy, CURLoption option, bool enabled) {
  UserCallbacks& users = easy.callbacks();
  if (option == CURLOPT_WRITEFUNCTION) users.write = enabled;
  if (option == CURLOPT_HEADERFUNCTION) users.header = enabled;
  if (option == CURLOPT_PREREQFUNCTION) users.prerequest = enabled;
  if (option == CURLOPT_TRAILERFUNCTION) users.trailers = enabled;
  CURLcode code = CURLE_OK;
  ForEachCallback([&](CURLoption candidate, auto* function, CURLoption data_option) {
    if (candidate != option) return;
    curl_easy_setopt(easy.handle(), data_option, &easy);
    code = curl_easy_setopt(easy.handle(), option, enabled ? function : nullptr);
  });
  return code;
}

void RebindUserCallbacks(Easy& easy) {
  ForEachCallback([&](CURLoption, auto*, CURLoption data_option) {
    curl_easy_setopt(easy.handle(), data_option, &easy);
  });
  // An older libcurl forgets this one once it has called it.
  if (easy.callbacks().trailers) curl_easy_setopt(easy.handle(), CURLOPT_TRAILERFUNCTION, OnTrailers);
}

}  // namespace curlwire
