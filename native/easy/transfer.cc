#include "easy/transfer.h"

#include <charconv>

#include "easy/easy.h"
#include "support/js.h"
#include "support/text.h"

namespace curlwire {
namespace {

// CURLINFO_CONN_ID. Before 8.2 libcurl refuses it, and the connection stays unknown.
constexpr auto kConnectionId = static_cast<CURLINFO>(CURLINFO_OFF_T + 64);

int StatusOf(std::string_view line) {
  const size_t space = line.find(' ');
  if (!StartsWithAnyCase(line, "http/") || space == std::string_view::npos) return 0;
  const std::string_view rest = TrimBlanks(line.substr(space));
  int status = 0;
  std::from_chars(rest.data(), rest.data() + rest.size(), status);
  return status;
}

bool NamesPassivePort(std::string_view line) { return line.starts_with("229 ") || line.starts_with("227 "); }

}  // namespace

Transfer::Transfer(Easy& easy, unsigned flags)
    : easy_(easy),
      flags_(flags),
      redirects_(easy.handle(), gate_, easy.options().overrides(), *this),
      upload_(*this, easy.handle()),
      output_(easy.engine().chunks()) {}

const Listener& Transfer::listener() const { return easy_.listener(); }

bool Transfer::SchemeStartsWith(std::initializer_list<std::string_view> prefixes) const {
  const char* scheme = nullptr;
  curl_easy_getinfo(easy_.handle(), CURLINFO_SCHEME, &scheme);
  return scheme != nullptr && std::any_of(prefixes.begin(), prefixes.end(), [&](std::string_view prefix) {
           return StartsWithAnyCase(scheme, prefix);
         });
}

void Transfer::Fail(CURLcode code, std::string reason) noexcept {
  if (stopped()) return;
  failure_ = code;
  failure_reason_ = std::move(reason);
  // Not every callback can abort the transfer by what it returns.
  easy_.RequestAttention();
}

void Transfer::SetAwaitsResponse(bool awaits) {
  awaits_response_ = awaits;
  if (!has(kClosesIfCut)) return;
  easy_.options().overrides().Set(easy_.handle(), CURLOPT_FORBID_REUSE,
                                  awaits && SchemeStartsWith({"http"}) ? 1L : 0L);
}

bool Transfer::OnRequest() {
  if (!may_request_) {
    Fail(CURLE_NOT_BUILT_IN,
         "After trailers, a redirect or an authentication challenge needs libcurl 8.7. Use the final URL");
    return false;
  }
  // libcurl 7.88 forgets this pointer whenever the handle leaves a multi.
  curl_easy_setopt(easy_.handle(), CURLOPT_CHUNK_DATA, &easy_);
  SetAwaitsResponse(true);
  status_ = final_status_ = 0;
  upload_.tally().OnRequest();
  NoteUnread();
  curl_easy_getinfo(easy_.handle(), kConnectionId, &connection_);
  // libcurl ignores a pause that is asked for before there is a connection.
  if (user_pause_ != 0) RequestPauseUpdate();
  return PassGate();
}

void Transfer::TrackHeader(std::string_view line) {
  // After a pause, libcurl 7.88 gives several lines at once.
  for (size_t end = 0; (end = line.find('\n') + 1) != 0 && end < line.size(); line.remove_prefix(end)) {
    TrackHeader(line.substr(0, end));
  }
  // If an FTP server names its passive port at once, libcurl 7.88 waits for a connection that it has not
  // begun. Resuming makes it look at the transfer again.
  if (NamesPassivePort(line)) ResumeUpload();
  if (!awaits_response_) return;
  if (status_ == 0) {
    OnStatusLine(line);
  } else if (!line.starts_with('\r') && !line.starts_with('\n')) {
    if (status_ >= 200) gate_.OnField(line);
    if (status_ / 100 == 3) redirects_.OnField(line);
  } else if (const int status = std::exchange(status_, 0); status >= 200) {
    OnHeadersEnd(status);
  }
}

void Transfer::OnStatusLine(std::string_view line) {
  status_ = StatusOf(line);
  const bool multiplexes = line.starts_with("HTTP/2") || line.starts_with("HTTP/3");
  if (line.starts_with("HTTP/1")) connection_ = -1;
  if (!std::exchange(has_been_answered_, true) && origin_) origin_->Learn(multiplexes);
  // After a 417, libcurl never sends Expect from this handle again.
  was_refused_expect_ |= status_ == 417;
}

void Transfer::OnHeadersEnd(int status) {
  final_status_ = status;
  SetAwaitsResponse(false);
  // In this order, because a response may list its own host and then redirect to it in clear.
  gate_.OnHeadersEnd(easy_.handle());
  redirects_.OnHeadersEnd(status);
  if (redirects_.wants_trace()) ApplyTrace(easy_);
  upload_.tally().OnStatus(status);
  if (may_have_moved()) NoteUnread();
  // A reply may end the upload, but libcurl 7.88 goes on waiting for as long as that is paused.
  if (upload_.has_sources()) ResumeUpload();
  // Nothing follows a success, so its stream can be handed out before the first byte of its body.
  body_begins_ = has(kBounded) && status / 100 == 2;
  if (body_begins_) easy_.Announce();
}

void Transfer::KeepHeader(std::span<const char> line) {
  if (!has(kKeepHeaders)) return;
  if (!output_.AddHeader(line)) Fail(CURLE_RECV_ERROR, "The server sent more than 32 MiB of headers");
  if (has(kLive)) easy_.Announce();
}

void Transfer::KeepBody(std::span<const char> bytes) {
  if (!has(kKeepBody)) return;
  if (!output_.AddBody(bytes)) {
    Fail(CURLE_FILESIZE_EXCEEDED,
         "The response is 2 GiB or more, too large to hold in memory. "
         "Stream it, with curlyStreamResponse or CurlFeature.StreamResponse");
  }
  if (has(kLive)) easy_.Announce();
}

void Transfer::AddSignal(uint32_t source, QueueSource::Signal signal) {
  signals_.emplace_back(source, signal);
  easy_.Announce();
}

void Transfer::TellSignals() {
  for (const auto& [source, signal] : std::exchange(signals_, {})) {
    if (stopped()) return;
    if (signal == QueueSource::Signal::kRewound) upload_.queue(source).AcknowledgeRewind();
    listener().Tell("onSignal",
                    {Napi::Value::From(env(), source), Napi::Value::From(env(), static_cast<int>(signal))});
  }
}

void Transfer::TellOutput() {
  if (!has(kLive)) return;
  if (!silenced_ && !is_held_by_user() && output_.has_headers()) {
    listener().Tell("onHeaders", {output_.TakeHeaders(env())});
  }
  if (silenced_ || is_held_by_user() || (reader_full_ && state_ != State::kFinished)) return;
  if (!std::exchange(body_begins_, false) && !output_.has_body()) return;
  const Napi::Value chunk = output_.TakeBody(env());
  if (std::exchange(download_paused_, false)) RequestPauseUpdate();
  listener().Tell("onBody", {chunk});
}

// Each of these is a success to libcurl.
void Transfer::FailIfCut() {
  if (awaits_response_ && status_ != 0) {
    Fail(CURLE_PARTIAL_FILE, "The connection closed in the middle of the response's headers");
  }
  if (write_put_off_) {
    Fail(CURLE_WRITE_ERROR,
         "libcurl ended the transfer while it was paused, and dropped the rest of the download. "
         "Receive it without pausing");
  }
  if (final_status_ / 100 != 2) return;
  if (const std::optional<int64_t> sent = upload_.tally().CutAfter(easy_.handle())) {
    Fail(CURLE_UPLOAD_FAILED, "The server answered " + std::to_string(final_status_) +
                                  " before it had the whole body, and took no more than " +
                                  std::to_string(*sent) +
                                  " bytes. Have it read the body first, or send none");
  }
}

bool Transfer::Finish(CURLcode result) {
  if (result == CURLE_OK && !stopped()) FailIfCut();
  state_ = State::kFinished;
  SetOrigin(nullptr);
  awaits_response_ = download_paused_ = write_put_off_ = false;
  result_ = result;
  if (!std::exchange(starts_again_, false) || stopped()) return false;
  curl_off_t microseconds = 0;
  curl_easy_getinfo(easy_.handle(), CURLINFO_TOTAL_TIME_T, &microseconds);
  easy_.options().SpendTime(easy_.handle(), microseconds / 1000);
  return true;
}

bool Transfer::is_held_by_user() const {
  const bool failed = failure_ != CURLE_OK || (state_ == State::kFinished && result_ != CURLE_OK);
  return has(kLive) && (user_pause_ & CURLPAUSE_RECV) != 0 && !failed;
}

std::array<napi_value, 6> Transfer::Outcome(const char* libcurl_detail) {
  const Napi::Env env = this->env();
  long status = 0;
  curl_easy_getinfo(easy_.handle(), CURLINFO_RESPONSE_CODE, &status);
  std::array<napi_value, 6> outcome{};
  outcome.fill(env.Undefined());
  if (result_ == CURLE_OK && !has(kLive)) {
    Guard(false, [&] {
      if (has(kKeepHeaders)) outcome[4] = output_.TakeHeaderText(env);
      if (has(kKeepBody)) outcome[5] = output_.TakeWholeBody(env);
      return true;
    });
  }
  const CURLcode code = failure_ != CURLE_OK ? failure_ : result_;
  outcome[0] = Napi::Value::From(env, static_cast<int>(code));
  if (code != CURLE_OK)
    outcome[1] = FromText(env, failure_ != CURLE_OK ? failure_reason_.c_str() : libcurl_detail);
  outcome[2] = Napi::Value::From(env, status);
  outcome[3] = Napi::Boolean::New(env, redirects_.has_moved());
  return outcome;
}

}  // namespace curlwire
