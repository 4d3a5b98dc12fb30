#include "easy/transfer.h"

#include <charconv>

#include "easy/body_promise.h"
#include "easy/easy.h"
#include "easy/stream_errors.h"
#include "support/js.h"
#include "support/text.h"

namespace curlwire {
namespace {

// CURLINFO_CONN_ID. Before 8.2 libcurl refuses it, and the connection stays unknown.
constexpr auto kConnectionId = static_cast<CURLINFO>(CURLINFO_OFF_T + 64);

// libcurl takes a tab before the three digits, and anything after them.
int StatusOf(std::string_view line) {
  if (!StartsWithAnyCase(line, "http/")) return 0;
  const size_t blank = line.find_first_of(" \t");
  if (blank == std::string_view::npos) return 0;
  const std::string_view rest = TrimBlanks(line.substr(blank)).substr(0, 3);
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
  easy_.ScheduleAdvance();
}

void Transfer::ForbidReuseIfUnanswered() {
  if (!has(kClosesIfCut) || doubts_connection_) return;
  easy_.options().overrides().Set(easy_.handle(), CURLOPT_FORBID_REUSE,
                                  head_ != Head::kNone && SchemeStartsWith({"http"}) ? 1L : 0L);
}

// If the server sends the bytes that it promised, the next request would take them for its reply.
void Transfer::DoubtConnection() {
  doubts_connection_ = true;
  easy_.options().overrides().Set(easy_.handle(), CURLOPT_FORBID_REUSE, 1L);
}

// When a connection that it has reused closes with no response, libcurl sends the request again.
bool Transfer::IsSecondCopy() const {
  if (!watches_for_refusal_) return false;
  long bytes_sent = 0;
  curl_easy_getinfo(easy_.handle(), CURLINFO_REQUEST_SIZE, &bytes_sent);
  return bytes_sent > 0;
}

// After HTTP_1_1_REQUIRED, libcurl starts again as if no byte had moved in either direction.
bool Transfer::PrepareToRepeat() {
  if (head_ == Head::kAwaited) upload_.RewindBodyIfRead();
  if (final_status_ == 0 || !has_received_body_) return true;
  Fail(CURLE_PARTIAL_FILE,
       "The server asked for HTTP/1.1 in the middle of its response. "
       "Set httpVersion (HTTP_VERSION) to CurlHttpVersion.V1_1");
  return false;
}

bool Transfer::OnRequest() {
  if (IsSecondCopy()) {
    Fail(CURLE_GOT_NOTHING,
         "The connection closed after the request was sent. The server may have acted on it, so it was not "
         "sent again");
    return false;
  }
  if (quirks.restartsMidway && !PrepareToRepeat()) return false;
  if (LeaveClosedConnection()) return false;
  if (!may_request_) {
    Fail(CURLE_NOT_BUILT_IN,
         "After trailers, a redirect or an authentication challenge needs libcurl 8.7. Use the final URL");
    return false;
  }
  if (quirks.forgetsChunkData) curl_easy_setopt(easy_.handle(), CURLOPT_CHUNK_DATA, &easy_);
  head_ = Head::kAwaited;
  final_status_ = 0;
  if (has(kLikeFetch)) body_begins_ = false;
  ForbidReuseIfUnanswered();
  upload_.counter().OnRequest();
  NoteStoppedReading();
  curl_easy_getinfo(easy_.handle(), kConnectionId, &connection_);
  // libcurl ignores a pause that is asked for before there is a connection.
  if (user_pause_ != 0) RequestPauseUpdate();
  return CheckDestination();
}

void Transfer::TrackHeader(std::string_view line) {
  for (size_t end = 0; quirks.joinsPausedHeaders && (end = line.find('\n') + 1) != 0 && end < line.size();
       line.remove_prefix(end)) {
    TrackHeader(line.substr(0, end));
  }
  // Resuming makes libcurl look at the transfer again.
  if (quirks.missesEarlyPassivePort && NamesPassivePort(line)) ResumeUpload();
  if (head_ == Head::kNone) return;
  if (head_ == Head::kAwaited) {
    OnStatusLine(line);
  } else if (!line.starts_with('\r') && !line.starts_with('\n')) {
    if (status_ >= 200 || status_ == 101) gate_.OnField(line);
    if (quirks.reusesAfterUnreadBody && HasNoBody(status_) && !is_multiplexed_ && PromisesBody(line))
      DoubtConnection();
    if (status_ / 100 == 3) redirects_.OnField(line);
  } else if (status_ >= 200) {
    OnHeadersEnd(status_);
  } else {
    // A 101 is the only head that a WebSocket gets.
    if (status_ == 101) gate_.OnHeadersEnd(easy_.handle());
    head_ = Head::kAwaited;
  }
}

void Transfer::OnStatusLine(std::string_view line) {
  status_ = StatusOf(line);
  if (status_ != 0) head_ = Head::kArriving;
  if (std::exchange(watches_for_refusal_, false)) ApplyTrace(easy_);
  is_multiplexed_ = line.starts_with("HTTP/2") || line.starts_with("HTTP/3");
  if (line.starts_with("HTTP/1")) connection_ = -1;
  if (!std::exchange(has_response_, true) && origin_) origin_->Learn(is_multiplexed_);
  // After a 417, libcurl never sends Expect from this handle again.
  has_seen_417_ |= status_ == 417;
}

void Transfer::OnHeadersEnd(int status) {
  final_status_ = status;
  head_ = Head::kNone;
  ForbidReuseIfUnanswered();
  // The order matters, because a response may list its own host and then redirect to it in clear.
  gate_.OnHeadersEnd(easy_.handle());
  redirects_.OnHeadersEnd(status);
  if (redirects_.wants_trace()) ApplyTrace(easy_);
  upload_.counter().OnStatus(status);
  if (may_have_moved()) NoteStoppedReading();
  if (quirks.waitsForPausedUpload && upload_.has_sources()) ResumeUpload();
  // Nothing follows a success, so its stream can be handed out before the first byte of its body.
  body_begins_ = has(kLikeFetch) || (has(kBounded) && status / 100 == 2);
  if (body_begins_) easy_.ScheduleEvents();
}

void Transfer::KeepHeader(std::span<const char> line) {
  if (!has(kKeepHeaders)) return;
  if (!output_.AddHeader(line)) Fail(CURLE_RECV_ERROR, "The server sent more than 32 MiB of headers");
  if (has(kLive)) easy_.ScheduleEvents();
}

void Transfer::KeepBody(std::span<const char> bytes) {
  if (!has(kKeepBody)) return;
  if (!output_.AddBody(bytes)) {
    Fail(CURLE_FILESIZE_EXCEEDED,
         "The response is 2 GiB or more, too large to hold in memory. "
         "Stream it, with curlyStreamResponse or CurlFeature.StreamResponse");
  }
  if (has(kLive) || writes_to_file()) easy_.ScheduleEvents();
}

void Transfer::SetOutputFile(int descriptor, std::string path) {
  file_ = std::make_unique<FileSink>(env(), descriptor, [this, path = std::move(path)](int error) {
    if (error != 0)
      Fail(CURLE_WRITE_ERROR, "The file " + path + " could not be written: " + File::Describe(error));
    easy_.ScheduleEvents();
  });
}

// What arrives during one write waits in the window, and makes the next.
void Transfer::WriteToFile() {
  if (stopped() || file_->is_busy() || !output_.has_body()) return;
  output_.SwapBody(file_->buffer());
  file_->Write();
  has_written_file_ = true;
  if (std::exchange(download_paused_, false)) RequestPauseUpdate();
}

// When TIMECONDITION is not met, libcurl skips the body and reports success, whatever the status line said.
bool Transfer::FileHasBody() const {
  if (!writes_to_file()) return false;
  long is_unmet = 0;
  curl_easy_getinfo(easy_.handle(), CURLINFO_CONDITION_UNMET, &is_unmet);
  return is_unmet == 0 || has_written_file_;
}

bool Transfer::is_writing_file() const {
  return file_ && file_->is_busy() && result_ == CURLE_OK && !stopped();
}

void Transfer::AddSignal(uint32_t source, QueueSource::Signal signal) {
  signals_.emplace_back(source, signal);
  easy_.ScheduleEvents();
}

void Transfer::EmitSignals() {
  for (const auto& [source, signal] : std::exchange(signals_, {})) {
    if (stopped()) return;
    if (signal == QueueSource::Signal::kRewound) upload_.queue(source).AcknowledgeRewind();
    listener().Emit("onSignal",
                    {Napi::Value::From(env(), source), Napi::Value::From(env(), static_cast<int>(signal))});
  }
}

bool Transfer::gives_output_at_end() const {
  if (!has(kLive)) return true;
  const bool has_succeeded = state_ == State::kFinished && result_ == CURLE_OK && failure_ == CURLE_OK;
  return has(kLikeFetch) && has_succeeded && !has_emitted_head_;
}

void Transfer::EmitOutput() {
  if (writes_to_file()) WriteToFile();
  if (gives_output_at_end()) return;
  // A body may come with no final head before it, as it does after a 101.
  if (has(kLikeFetch) && !has_emitted_head_ && !body_begins_ && !output_.has_body()) return;
  has_emitted_head_ = true;
  if (!silenced_ && !is_paused_by_user() && output_.has_headers()) {
    listener().Emit("onHeaders", {output_.TakeHeaders(env())});
  }
  if (silenced_ || is_paused_by_user() || (reader_full_ && state_ != State::kFinished)) return;
  if (!std::exchange(body_begins_, false) && !output_.has_body()) return;
  const Napi::Value chunk = output_.TakeBody(env());
  if (std::exchange(download_paused_, false)) RequestPauseUpdate();
  listener().Emit("onBody", {chunk});
}

// Under a multi, libcurl reports progress only when something happens, so the function could not abort a
// transfer that is paused or whose server is silent.
void Transfer::ScheduleProgress(uint64_t milliseconds) {
  if (!easy_.callbacks().progress || !easy_.options().wants_progress() || easy_.multi() == nullptr) return;
  if (!progress_timer_) {
    progress_timer_ = easy_.engine().loop().CreateTimer([this] {
      const std::shared_ptr<Easy> easy = easy_.shared_from_this();
      easy->engine().Wake([&easy] {
        if (Transfer* transfer = easy->transfer()) transfer->OnProgressDue();
      });
    });
  }
  progress_timer_->Start(milliseconds);
}

void Transfer::OnProgressDue() {
  if (!easy_.callbacks().progress || !easy_.options().wants_progress()) return;
  ScheduleProgress();
  // The function may end the transfer, which must outlive this call.
  const std::shared_ptr<Transfer> self = shared_from_this();
  const Engine::InLibcurl inside(easy_.engine());
  if (Guard(false, [&] { return ReportProgress(*this, easy_.handle()); }))
    Fail(CURLE_ABORTED_BY_CALLBACK, "Callback aborted");
  if (failure_ != CURLE_OK) easy_.ScheduleEvents();
}

// libcurl reports success in each of these cases, though bytes were lost.
void Transfer::FailIfTruncated() {
  if (head_ == Head::kArriving) {
    Fail(CURLE_PARTIAL_FILE, "The connection closed in the middle of the response's headers");
  }
  if (write_paused_) {
    Fail(CURLE_WRITE_ERROR,
         "libcurl ended the transfer while it was paused, and dropped the rest of the download. "
         "Receive it without pausing");
  }
  FailIfUploadWasCut();
}

void Transfer::FailIfUploadWasCut() {
  if (final_status_ / 100 != 2 || has(kLikeFetch)) return;
  if (const std::optional<int64_t> sent = upload_.counter().TruncatedAt(easy_.handle())) {
    Fail(CURLE_UPLOAD_FAILED, "The server answered " + std::to_string(final_status_) +
                                  " before it had the whole body, and took no more than " +
                                  std::to_string(*sent) +
                                  " bytes. Have it read the body first, or send none");
  }
}

void Transfer::Finish(CURLcode result) {
  if (result == CURLE_OK && !stopped()) FailIfTruncated();
  // One reset may cut both directions, and the upload is then the greater loss.
  if (result == CURLE_PARTIAL_FILE && is_multiplexed_) FailIfUploadWasCut();
  state_ = State::kFinished;
  // Others of its origin may be waiting to share the connection that it will now open.
  if (must_restart() && met_closed_connection_) {
    LeaveMultiOfOrigin();
  } else {
    SetOrigin(nullptr);
  }
  head_ = Head::kNone;
  download_paused_ = write_paused_ = false;
  result_ = result;
  if (!must_restart()) return;
  curl_off_t microseconds = 0;
  curl_easy_getinfo(easy_.handle(), CURLINFO_TOTAL_TIME_T, &microseconds);
  easy_.options().ShortenTimeouts(easy_.handle(), microseconds / 1000);
}

void Transfer::Restart() {
  must_restart_ = false;
  state_ = State::kRequeued;
  if (std::exchange(met_closed_connection_, false)) {
    curl_easy_setopt(easy_.handle(), CURLOPT_FORBID_REUSE, easy_.options().forbids_reuse() ? 1L : 0L);
    return;
  }
  Guard(false, [&] {
    RewriteUrl([&] { redirects_.Restart(); });
    return true;
  });
  upload_.RewindBodyBeforeReading();
}

void Transfer::Release() {
  SetOrigin(nullptr);
  progress_timer_.reset();
  file_.reset();
  output_.LeaveBudget();
  upload_.Detach();
}

bool Transfer::is_paused_by_user() const {
  const bool failed = failure_ != CURLE_OK || (state_ == State::kFinished && result_ != CURLE_OK);
  return has(kLive) && (user_pause_ & CURLPAUSE_RECV) != 0 && !failed;
}

std::array<napi_value, 6> Transfer::TakeOutcome(const char* libcurl_detail) {
  const Napi::Env env = this->env();
  long status = 0;
  curl_easy_getinfo(easy_.handle(), CURLINFO_RESPONSE_CODE, &status);
  std::array<napi_value, 6> outcome{};
  outcome.fill(env.Undefined());
  if (result_ == CURLE_OK && gives_output_at_end()) {
    Guard(false, [&] {
      if (has(kKeepHeaders)) outcome[4] = output_.TakeHeaderText(env);
      if (has(kKeepBody) && !FileHasBody()) outcome[5] = output_.TakeWholeBody(env);
      return true;
    });
  }
  const CURLcode code = failure_ != CURLE_OK ? failure_ : result_;
  outcome[0] = Napi::Value::From(env, static_cast<int>(code));
  if (code != CURLE_OK)
    outcome[1] =
        FromText(env, (failure_ != CURLE_OK ? failure_reason_ : ExplainStreamError(libcurl_detail)).c_str());
  outcome[2] = Napi::Value::From(env, status);
  outcome[3] = Napi::Boolean::New(env, redirects_.has_moved());
  return outcome;
}

}  // namespace curlwire
