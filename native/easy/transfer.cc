#include "easy/transfer.h"

#include "easy/easy.h"
#include "easy/stream_errors.h"
#include "support/js.h"
#include "support/text.h"

namespace curlwire {

Transfer::Transfer(Easy& easy)
    : easy_(easy),
      redirects_(easy.handle(), gate_, *this),
      upload_(*this, easy.handle()),
      delivery_(*this, easy.engine().chunks()) {}

CURL* Transfer::handle() const { return easy_.handle(); }

const Listener& Transfer::listener() const { return easy_.listener(); }

bool Transfer::SchemeStartsWith(std::initializer_list<std::string_view> prefixes) const {
  const char* scheme = Info<const char*>(handle(), CURLINFO_SCHEME);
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

void Transfer::Await(Trace::Sign sign, bool awaits) {
  const bool was_wanted = trace_.is_wanted();
  trace_.Await(sign, awaits);
  if (trace_.is_wanted() != was_wanted) ApplyTrace(easy_);
}

// libcurl sends a request again by itself, also where that would do harm.
bool Transfer::MaySendAnotherRequest() {
  if (trace_.awaits(Trace::kRefusal) && Info<long>(handle(), CURLINFO_REQUEST_SIZE) > 0) {
    Fail(CURLE_GOT_NOTHING,
         "The connection closed after the request was sent. The server may have acted on it, so it was not "
         "sent again");
  } else if (quirks.restartsMidway && heads_.final_status() != 0 && has_received_body_) {
    Fail(CURLE_PARTIAL_FILE,
         "The server asked for HTTP/1.1 in the middle of its response. "
         "Set httpVersion (HTTP_VERSION) to CurlHttpVersion.V1_1");
  } else if (quirks.corruptsAfterTrailers && has_sent_trailers_) {
    Fail(CURLE_NOT_BUILT_IN,
         "After trailers, a redirect or an authentication challenge needs libcurl 8.7. Use the final URL");
  }
  return !stopped();
}

bool Transfer::OnRequest() {
  if (!MaySendAnotherRequest()) return false;
  // After HTTP_1_1_REQUIRED, libcurl starts again as if no byte had been sent.
  if (quirks.restartsMidway && heads_.stage() == Heads::Stage::kAwaited) upload_.RewindBodyIfRead();
  if (connecting_.LeaveClosedConnection()) {
    restart_ = Restart::kConnectionWasClosed;
    return false;
  }
  if (quirks.forgetsChunkData) curl_easy_setopt(handle(), CURLOPT_CHUNK_DATA, &easy_);
  heads_.OnRequest();
  delivery_.OnRequest();
  upload_.counter().OnRequest();
  gate_.OnRequest();
  // libcurl ignores a pause that is asked for before there is a connection.
  if (flow_.user_pause() != 0) flow_.RequestUpdate();
  const Redirects::Action action = redirects_.OnRequest();
  Await(Trace::kNextUrl, false);
  Await(Trace::kRequestLine, connecting_.OnRequest() || (permit_ && permit_->awaits_version()));
  Await(Trace::kRefusal, has(kSendsOnce) && action == Redirects::Action::kSend);

  if (action == Redirects::Action::kRestart) restart_ = Restart::kHostWasListed;
  if (action == Redirects::Action::kAbort) {
    Fail(CURLE_ABORTED_BY_CALLBACK,
         std::string("The request to ") + CurrentUrl(handle()) +
             " was not sent: its host was listed under HSTS too late to upgrade it. "
             "Send it to the https URL");
  }
  if (action == Redirects::Action::kSend) facts_.OnRequest(handle());
  return action == Redirects::Action::kSend;
}

void Transfer::OnTrace(curl_infotype type, std::string_view text) {
  const Trace::Sign sign = stopped() ? Trace::kNothing : trace_.Read(type, text);
  if (sign == Trace::kNothing) return;
  if (!trace_.is_wanted()) ApplyTrace(easy_);
  if (sign == Trace::kNextUrl) redirects_.OnNextUrl();
  if (sign == Trace::kRequestLine) connecting_.Learn(Trace::IsMultiplexed(text));
  if (sign == Trace::kRequestLine && permit_) permit_->OnVersion(Trace::IsMultiplexed(text));
}

void Transfer::OnHeader(std::string_view line) {
  for (size_t end = 0; quirks.joinsPausedHeaders && (end = line.find('\n') + 1) != 0 && end < line.size();
       line.remove_prefix(end)) {
    OnHeader(line.substr(0, end));
  }
  // Resuming makes libcurl look at the transfer again.
  if (quirks.missesEarlyPassivePort && (line.starts_with("229 ") || line.starts_with("227 "))) ResumeUpload();
  const bool is_first = heads_.version() == Heads::Version::kUnknown;
  const Heads::Line kind = heads_.Read(line);
  const int status = heads_.status();
  // A 101 is the only head that a WebSocket gets.
  const bool may_teach = status >= 200 || status == 101;
  if (kind == Heads::Line::kStatus) {
    Await(Trace::kRefusal, false);
    connecting_.OnStatusLine(is_first);
    facts_.OnStatusLine();
  } else if (kind == Heads::Line::kField) {
    if (may_teach) gate_.OnField(line);
    if (quirks.reusesAfterUnreadBody && heads_.PromisesUnreadBody(line)) connecting_.Doubt();
    if (status / 100 == 3) redirects_.OnField(line);
  } else if (kind == Heads::Line::kEnd) {
    // The gate comes first, because a response may list its own host and then redirect to it in clear.
    if (may_teach) gate_.OnHeadersEnd(handle());
    if (status >= 200) OnHeadersEnd(status);
  }
}

void Transfer::OnHeadersEnd(int status) {
  connecting_.ForbidReuseIfUnanswered();
  Await(Trace::kNextUrl, redirects_.OnHeadersEnd(status));
  upload_.counter().OnStatus(status);
  // A redirect or a challenge may lead to another connection.
  if (status >= 300) connecting_.NoteStoppedReading();
  if (permit_ && status / 100 == 3) permit_->AwaitConnection();
  if (quirks.waitsForPausedUpload && upload_.has_sources()) ResumeUpload();
  delivery_.OnHeadersEnd(status);
}

void Transfer::OnWrite(size_t bytes, bool paused) {
  has_received_body_ = true;
  facts_.OnBody();
  if (!paused) delivery_.CountBody(bytes);
  flow_.NoteWrite(paused);
}

std::string Transfer::ToAsciiHost(const std::string& host) { return easy_.ToAsciiHost(host); }

void Transfer::OnNextUrl(const char* url, long port, std::optional<bool> is_first_origin) {
  const Napi::HandleScope scope(env());
  listener().Call("onNextUrl",
                  {Napi::String::New(env(), url), Napi::Value::From(env(), port),
                   is_first_origin ? Napi::Value::From(env(), *is_first_origin) : env().Undefined()});
}

void Transfer::SetHeaders(ListPtr headers) {
  easy_.options().SetList(handle(), CURLOPT_HTTPHEADER, std::move(headers));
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
  if (Guard(false, [&] { return ReportProgress(*this); }))
    Fail(CURLE_ABORTED_BY_CALLBACK, "Callback aborted");
  if (failure_ != CURLE_OK) easy_.ScheduleEvents();
}

// libcurl reports success in each of these cases, though bytes were lost.
void Transfer::FailIfTruncated() {
  if (heads_.stage() == Heads::Stage::kArriving) {
    Fail(CURLE_PARTIAL_FILE, "The connection closed in the middle of the response's headers");
  }
  if (flow_.holds_bytes()) {
    Fail(CURLE_WRITE_ERROR,
         "libcurl ended the transfer while it was paused, and dropped the rest of the download. "
         "Receive it without pausing");
  }
  FailIfUploadWasCut();
}

void Transfer::FailIfUploadWasCut() {
  const int status = heads_.final_status();
  if (status / 100 != 2 || has(kAcceptsEarlySuccess)) return;
  if (const std::optional<int64_t> sent = upload_.counter().TruncatedAt(handle())) {
    Fail(CURLE_UPLOAD_FAILED, "The server answered " + std::to_string(status) +
                                  " before it had the whole body, and took no more than " +
                                  std::to_string(*sent) +
                                  " bytes. Have it read the body first, or send none");
  }
}

void Transfer::Finish(CURLcode result) {
  if (permit_ && permit_->OnFinish(result))
    restart_ = redirects_.has_moved() ? Restart::kRedirectHadNoRoom : Restart::kConnectionWasClosed;
  if (result == CURLE_OK && !stopped()) FailIfTruncated();
  // One reset may cut both directions, and the upload is then the greater loss.
  if (result == CURLE_PARTIAL_FILE && heads_.version() == Heads::Version::kMultiplexed) FailIfUploadWasCut();
  if (connecting_.RetryAfter(result)) restart_ = Restart::kConnectionWasClosed;
  connecting_.FailIfOutOfDescriptors(result);
  state_ = State::kFinished;
  result_ = result;
  if (must_restart() && restart_ == Restart::kConnectionWasClosed) {
    connecting_.LeaveMulti();
  } else {
    connecting_.Leave();
  }
  heads_.OnEnd();
  flow_.OnEnd();
  if (must_restart())
    easy_.options().ShortenTimeouts(handle(), Info<curl_off_t>(handle(), CURLINFO_TOTAL_TIME_T) / 1000);
}

void Transfer::StartAgain() {
  state_ = State::kRequeued;
  if (std::exchange(restart_, Restart::kNo) == Restart::kConnectionWasClosed) {
    curl_easy_setopt(handle(), CURLOPT_FORBID_REUSE, easy_.options().forbids_reuse() ? 1L : 0L);
    return;
  }
  Guard(false, [&] {
    redirects_.Restart();
    return true;
  });
  upload_.RewindBodyBeforeReading();
}

void Transfer::Release() {
  connecting_.Leave();
  permit_.reset();
  progress_timer_.reset();
  delivery_.Release();
  upload_.Detach();
}

bool Transfer::may_leave_paused_data() const {
  return quirks.keepsPausedData && flow_.was_download_paused() && !has_succeeded() &&
         easy_.multi() != nullptr;
}

Napi::Value Transfer::ReportFacts() const {
  return Napi::String::New(env(), facts_.Write(handle(), has_succeeded(), easy_.slate()));
}

std::array<napi_value, 7> Transfer::TakeOutcome() {
  const Napi::Env env = this->env();
  std::array<napi_value, 7> outcome{};
  outcome.fill(env.Undefined());
  if (result_ == CURLE_OK) {
    Guard(false, [&] {
      std::tie(outcome[5], outcome[6]) = delivery_.TakeRest();
      return true;
    });
  }
  const CURLcode code = failure_ != CURLE_OK ? failure_ : result_;
  outcome[0] = Napi::Value::From(env, static_cast<int>(code));
  if (code != CURLE_OK) {
    const std::string detail =
        failure_ != CURLE_OK ? failure_reason_ : ExplainStreamError(easy_.error_detail());
    outcome[1] = FromText(env, detail.c_str());
  }
  outcome[2] = Napi::Value::From(env, Info<long>(handle(), CURLINFO_RESPONSE_CODE));
  outcome[3] = Napi::Boolean::New(env, redirects_.has_moved());
  outcome[4] = ReportFacts();
  return outcome;
}

}  // namespace curlwire
