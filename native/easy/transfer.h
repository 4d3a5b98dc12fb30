#pragma once

#include <napi.h>

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "easy/output.h"
#include "easy/upload.h"
#include "hsts/gate.h"
#include "io/loop.h"
#include "multi/origins.h"
#include "redirect/redirects.h"
#include "support/listener.h"

namespace curlwire {

class Easy;

// Everything that belongs to one perform(): what it sends, what it has received, and why it waits or failed.
class Transfer final : public SourceHost,
                       private Redirects::Facade,
                       public std::enable_shared_from_this<Transfer> {
 public:
  // TransferFlag in src/binding.ts.
  enum Flag : uint8_t {
    kKeepHeaders = 1 << 0,
    kKeepBody = 1 << 1,
    kLive = 1 << 2,     // hand output over as it arrives, not at the end
    kBounded = 1 << 3,  // and pause while the reader is behind
    kConnectOnly = 1 << 4,
    kClosesIfCut = 1 << 5,  // do not keep the connection of a request that was never answered
    kForgetsFailedLookups = 1 << 6,
  };

  enum class State : uint8_t { kPreparing, kQueued, kRunning, kFinished };

  Transfer(Easy& easy, unsigned flags);

  // The one guard. Every libcurl callback runs inside it: nothing is thrown through libcurl, and a transfer
  // that has failed or been abandoned, even during this very call, answers with `refusal`.
  template <class Result, class Body>
  Result Guard(Result refusal, Body&& body) noexcept {
    if (stopped()) return refusal;
    try {
      const Result result = std::forward<Body>(body)();
      if (!stopped()) return result;
    } catch (const std::bad_alloc&) {
      Fail(CURLE_OUT_OF_MEMORY, {});
    } catch (const std::exception& error) {
      Fail(CURLE_ABORTED_BY_CALLBACK, error.what());
    }
    return refusal;
  }

  void Fail(CURLcode code, std::string reason) noexcept override;
  void Silence() { silenced_ = true; }
  bool silenced() const { return silenced_; }
  bool stopped() const { return silenced_ || failure_ != CURLE_OK; }

  State state() const { return state_; }
  void set_state(State state) {
    state_ = state;
    has_started_ |= state == State::kRunning;
  }
  bool has_started() const { return has_started_; }
  bool has(Flag flag) const { return (flags_ & flag) != 0; }
  Napi::Env env() const { return listener().env(); }
  const Listener& listener() const;
  Upload& upload() { return upload_; }
  Gate& gate() { return gate_; }
  Redirects& redirects() { return redirects_; }

  // Runs a step of `redirects()`, and fails the transfer if that meets a host name which is not valid.
  template <class Step>
  void RewriteUrl(Step step) {
    try {
      step();
    } catch (const Redirects::InvalidHost& host) {
      Fail(CURLE_URL_MALFORMAT,
           "The host name '" + host.name + "' is not valid, so no request was sent to it");
    }
  }

  // The origin whose first connection this transfer may wait for; null for none.
  void SetOrigin(std::shared_ptr<Origin> origin);
  // Whether libcurl may have the transfer now. If not, the handle gets attention when it may.
  bool TakeTurn();
  // Has the progress function called in a second, if libcurl has not done so by then.
  void ScheduleProgress();
  bool wants_trace() const { return shows_version_ || redirects_.wants_trace(); }
  // Whether it left nothing in libcurl's handle that a reset would miss.
  bool was_uneventful() const {
    return state_ == State::kFinished && result_ == CURLE_OK && !was_refused_expect_;
  }
  // Lets go of all that needs the handle or the event loop.
  void Release();

  // From libcurl's callbacks.
  void OnLookup();
  bool OnRequest();
  void OnTrace(curl_infotype type, std::string_view text);
  void ForbidMoreRequests() { may_request_ = false; }
  void TrackHeader(std::string_view line);
  void KeepHeader(std::span<const char> line);
  bool MustPauseDownload();
  void KeepBody(std::span<const char> bytes);
  void NoteWrite(bool put_off);
  void AddSignal(uint32_t source, QueueSource::Signal signal);

  // Pausing. The user's bits are kept apart from the engine's own waits, so neither undoes the other.
  int user_pause() const { return user_pause_; }
  void SetUserPause(int bits);
  void NoteUserPause(int bit);
  void NoteUploadWait() { upload_waits_ = true; }
  void SetReaderFull(bool full);
  bool CanPauseUpload() const override;
  void ResumeUpload() override;
  // Has ApplyPause called, which also has libcurl look at the transfer.
  void RequestPauseUpdate();
  void ApplyPause();
  bool may_leave_output() const;
  bool waits_for_reader() const { return download_paused_ && reader_full_; }

  // Its connection, or -1 if that cannot be shared. See Multi::NudgeReaders.
  curl_off_t connection() const { return connection_; }
  void set_connection(curl_off_t connection) { connection_ = connection; }
  bool needs_nudge() const;
  // A redirect or a challenge may lead to another connection.
  bool may_have_moved() const { return final_status_ >= 300; }
  void NoteUnread() const;

  // Telling JS. Any of these may find the transfer silenced when JS returns.
  void TellSignals();
  void TellOutput();
  // Records libcurl's result. True if the gate stopped it, and it should start again.
  bool Finish(CURLcode result);
  bool is_held_by_user() const;
  // The arguments of onDone, in order.
  std::array<napi_value, 6> Outcome(const char* libcurl_detail);

 private:
  std::string ToAsciiHost(const std::string& host) override;
  void ConfineIdentity(bool is_first_origin) override;
  bool PassGate();
  void OnStatusLine(std::string_view line);
  void OnProgressDue();
  void SetAwaitsResponse(bool awaits);
  void OnHeadersEnd(int status);
  void FailIfCut();
  bool SchemeStartsWith(std::initializer_list<std::string_view> prefixes) const;
  bool CanPauseDownload() const;
  int PauseBits() const;
  bool is_upload_paused() const { return upload_waits_ || (user_pause_ & CURLPAUSE_SEND) != 0; }
  void NoteDownloadPause();

  Easy& easy_;
  unsigned flags_;
  State state_ = State::kPreparing;
  bool has_started_ = false;
  Gate gate_;
  Redirects redirects_;
  Upload upload_;
  Output output_;
  std::vector<std::pair<uint32_t, QueueSource::Signal>> signals_;

  CURLcode result_ = CURLE_OK;
  CURLcode failure_ = CURLE_OK;
  std::string failure_reason_;
  bool silenced_ = false;

  std::shared_ptr<Origin> origin_;
  std::optional<uint64_t> waiting_since_;
  bool shows_version_ = false;  // Others wait for the version in its request line.
  bool has_been_answered_ = false;
  bool is_looking_up_ = false;
  bool starts_again_ = false;
  bool was_refused_expect_ = false;
  std::optional<UvHandle<uv_timer_t>> progress_timer_;

  bool may_request_ = true;
  // A request has gone out, so headers now come from the origin and not from a proxy's tunnel.
  bool awaits_response_ = false;
  int status_ = 0;  // of the headers that are arriving
  int final_status_ = 0;
  curl_off_t connection_ = -1;
  bool body_begins_ = false;

  int user_pause_ = 0;
  bool reader_full_ = false;
  bool download_paused_ = false;
  bool has_paused_download_ = false;
  bool write_put_off_ = false;  // libcurl holds bytes that it must offer again
  bool upload_waits_ = false;
  bool upload_resumes_ = false;
  bool pause_outdated_ = false;
};

}  // namespace curlwire
