// The callbacks that libcurl is given only while the user has a function for them.

#include <cstdio>

#include "easy/callback_guard.h"
#include "easy/callbacks.h"

namespace curlwire {
namespace {

int OnProgress(void* easy, curl_off_t download_total, curl_off_t downloaded, curl_off_t upload_total,
               curl_off_t uploaded) noexcept {
  return Guarded(easy, 1, [&](Transfer& transfer) {
    transfer.ScheduleProgress();
    return CallUser(transfer, CURLOPT_XFERINFOFUNCTION, download_total, downloaded, upload_total, uploaded);
  });
}

// What libcurl does with its trace when it has no callback for it.
void PrintTrace(curl_infotype type, std::string_view text) {
  if (type > CURLINFO_HEADER_OUT) return;
  std::fputs(type == CURLINFO_TEXT ? "* " : type == CURLINFO_HEADER_IN ? "< " : "> ", stderr);
  std::fwrite(text.data(), 1, text.size(), stderr);
}

int OnDebug(CURL* handle, curl_infotype type, char* data, size_t size, void* owner) noexcept {
  return Guarded(owner, 0, [&](Transfer& transfer) {
    Easy& easy = *static_cast<Easy*>(owner);
    // libcurl also logs while it sets an option or copies a handle, where JS could free the handle under it.
    if (transfer.state() != Transfer::State::kRunning || !easy.engine().in_libcurl()) return 0;
    if (easy.options().is_verbose() && easy.callbacks().debug) {
      CallUser(transfer, CURLOPT_DEBUGFUNCTION, int64_t{type}, std::span<const char>(data, size));
    } else if (easy.options().is_verbose()) {
      PrintTrace(type, {data, size});
    }
    if (handle == easy.handle()) transfer.OnTrace(type, {data, size});
    return 0;
  });
}

int OnTrailers(curl_slist** trailers, void* easy) noexcept {
  return Guarded(easy, CURL_TRAILERFUNC_ABORT, [&](Transfer& transfer) {
    const Napi::HandleScope scope(transfer.env());
    transfer.OnTrailers();
    const Napi::Value lines = CallUserForValue(transfer, CURLOPT_TRAILERFUNCTION);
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
    return CallUser<long>(transfer, CURLOPT_CHUNK_BGN_FUNCTION, info, remaining);
  });
}

long OnChunkEnd(void* easy) noexcept {
  return Guarded(easy, long{CURL_CHUNK_END_FUNC_FAIL},
                 [&](Transfer& transfer) { return CallUser<long>(transfer, CURLOPT_CHUNK_END_FUNCTION); });
}

int OnMatchName(void* easy, const char* pattern, const char* name) noexcept {
  return Guarded(easy, CURL_FNMATCHFUNC_FAIL, [&](Transfer& transfer) {
    return CallUser(transfer, CURLOPT_FNMATCH_FUNCTION, pattern, name);
  });
}

int OnHostKey(void* easy, int type, const char* key, size_t size) noexcept {
  return Guarded(easy, int{CURLKHMATCH_MISMATCH}, [&](Transfer& transfer) {
    return CallUser(transfer, CURLOPT_SSH_HOSTKEYFUNCTION, type, std::span<const char>(key, size));
  });
}

// Calls `visit` with each callback's option, function and data option.
template <class Visit>
void ForEachCallback(Visit visit) {
  visit(CURLOPT_XFERINFOFUNCTION, OnProgress, CURLOPT_XFERINFODATA);
  visit(CURLOPT_TRAILERFUNCTION, OnTrailers, CURLOPT_TRAILERDATA);
  visit(CURLOPT_CHUNK_BGN_FUNCTION, OnChunkBegin, CURLOPT_CHUNK_DATA);
  visit(CURLOPT_CHUNK_END_FUNCTION, OnChunkEnd, CURLOPT_CHUNK_DATA);
  visit(CURLOPT_FNMATCH_FUNCTION, OnMatchName, CURLOPT_FNMATCH_DATA);
  visit(CURLOPT_SSH_HOSTKEYFUNCTION, OnHostKey, CURLOPT_SSH_HOSTKEYDATA);
}

}  // namespace

void ApplyTrace(Easy& easy) {
  const bool is_ours = easy.transfer() != nullptr && easy.transfer()->trace().is_wanted();
  curl_easy_setopt(easy.handle(), CURLOPT_DEBUGDATA, &easy);
  curl_easy_setopt(easy.handle(), CURLOPT_DEBUGFUNCTION,
                   is_ours || easy.callbacks().debug ? OnDebug : nullptr);
  curl_easy_setopt(easy.handle(), CURLOPT_VERBOSE, is_ours || easy.options().is_verbose() ? 1L : 0L);
}

bool ReportProgress(Transfer& transfer) {
  const auto count = [&](CURLINFO id) {
    return std::max<int64_t>(Info<curl_off_t>(transfer.handle(), id), 0);
  };
  const int answer = CallUser(transfer, CURLOPT_XFERINFOFUNCTION, count(CURLINFO_CONTENT_LENGTH_DOWNLOAD_T),
                              count(CURLINFO_SIZE_DOWNLOAD_T), count(CURLINFO_CONTENT_LENGTH_UPLOAD_T),
                              count(CURLINFO_SIZE_UPLOAD_T));
  return answer != 0 && answer != CURL_PROGRESSFUNC_CONTINUE;
}

CURLcode SetUserCallback(Easy& easy, CURLoption option, bool enabled) {
  UserCallbacks& users = easy.callbacks();
  if (option == CURLOPT_WRITEFUNCTION) users.write = enabled;
  if (option == CURLOPT_HEADERFUNCTION) users.header = enabled;
  if (option == CURLOPT_PREREQFUNCTION) users.prerequest = enabled;
  if (option == CURLOPT_TRAILERFUNCTION) users.trailers = enabled;
  if (option == CURLOPT_XFERINFOFUNCTION) users.progress = enabled;
  if (option == CURLOPT_DEBUGFUNCTION) {
    users.debug = enabled;
    ApplyTrace(easy);
  }
  if (Transfer* transfer = easy.transfer()) transfer->ScheduleProgress();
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
  ApplyTrace(easy);
  if (quirks.corruptsAfterTrailers && easy.callbacks().trailers)
    curl_easy_setopt(easy.handle(), CURLOPT_TRAILERFUNCTION, OnTrailers);
}

}  // namespace curlwire
