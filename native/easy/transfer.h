#pragma once

#include <napi.h>

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "easy/origin.h"
#include "easy/output.h"
#include "easy/upload.h"
#include "hsts/gate.h"
#include "io/file_sink.h"
#include "io/loop.h"
#include "redirect/redirects.h"
#include "support/listener.h"

namespace curlwire {

class Easy;

// Everything that belongs to one perform(): what it sends, what it has received, and why it waits or failed.
class Transfer final : public SourceHost,
                       private Redirects::Delegate,
                       public std::enable_shared_from_this<Transfer> {
 public:
  // TransferFlag in src/binding/addon.ts explains these.
  enum Flag : uint16_t {
    kKeepHeaders = 1 << 0,
    kKeepBody = 1 << 1,
    kLive = 1 << 2,
    kBounded = 1 << 3,
    kConnectOnly = 1 << 4,
    kClosesIfCut = 1 << 5,
    kForgetsFailedLookups = 1 << 6,
    kGrowsReceiveBuffer = 1 << 7,
    kLikeFetch = 1 << 8,
    kSendsOnce = 1 << 9,
  };

  // Easy takes a transfer through these in order, and skips kRunning if it fails first. One that HSTS stopped
  // goes on to kRequeued, and from there to kRunning again.
  enum class State : uint8_t { kPreparing, kQueued, kRunning, kFinished, kRequeued };

  Transfer(Easy& easy, unsigned flags);

  // Every libcurl callback runs inside this guard. Nothing is thrown through libcurl, and a transfer
  // that has failed or been abandoned, even during this very call, returns `on_failure`.
  template <class Result, class Body>
  Result Guard(Result on_failure, Body&& body) noexcept {
    if (stopped()) return on_failure;
    try {
      const Result result = std::forward<Body>(body)();
      if (!stopped()) return result;
    } catch (const std::bad_alloc&) {
      Fail(CURLE_OUT_OF_MEMORY, {});
    } catch (const std::exception& error) {
      Fail(CURLE_ABORTED_BY_CALLBACK, error.what());
    }
    return on_failure;
  }

  void Fail(CURLcode code, std::string reason) noexcept override;
  void Silence() { silenced_ = true; }
  bool silenced() const { return silenced_; }
  bool stopped() const { return silenced_ || failure_ != CURLE_OK; }

  State state() const { return state_; }
  void set_state(State state) { state_ = state; }
  bool has_started() const { return state_ > State::kQueued; }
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

  // With a null origin, the transfer neither waits for a shared connection nor moves to another multi.
  void SetOrigin(std::shared_ptr<Origin> origin, bool may_multiplex = false);
  // Returns whether libcurl may have the transfer now. If not, the handle is advanced when it may.
  bool TakeTurn();
  // The multi that should have it, as Driver::Overflow numbers them.
  size_t multi_number() const { return multi_number_.value_or(0); }
  // Has the progress function called after this time, if libcurl has not done so by then.
  void ScheduleProgress(uint64_t milliseconds = 1000);
  bool wants_trace() const { return reports_version_ || watches_for_refusal_ || redirects_.wants_trace(); }
  // Whether it left nothing in libcurl's handle that a reset would miss.
  bool leaves_no_state() const { return state_ == State::kFinished && result_ == CURLE_OK && !has_seen_417_; }
  // Lets go of all that needs the handle or the event loop.
  void Release();

  // libcurl's callbacks call these.
  void OnLookup();
  bool OnRequest();
  void OnTrace(curl_infotype type, std::string_view text);
  void ForbidMoreRequests() { may_request_ = false; }
  void TrackHeader(std::string_view line);
  void KeepHeader(std::span<const char> line);
  bool PauseDownloadIfNeeded();
  void KeepBody(std::span<const char> bytes);
  void NoteWrite(size_t bytes, bool paused);
  void AddSignal(uint32_t source, QueueSource::Signal signal);

  // The body of a success goes to this file, and not to JS. `path` is only for errors.
  void SetOutputFile(int descriptor, std::string path);
  // Whether the transfer has succeeded, but must not end before the file has all of its body.
  bool is_writing_file() const;

  // The user's pause bits are kept apart from the engine's own waits, so neither undoes the other.
  int user_pause() const { return user_pause_; }
  void SetUserPause(int bits);
  void NoteUserPause(int bit);
  void NoteUploadWait() { upload_waits_ = true; }
  bool MustHoldUpload() const;
  void SetReaderFull(bool full);
  bool CanPauseUpload() const override;
  void ResumeUpload() override;
  // Has ApplyPause called, which also has libcurl look at the transfer.
  void RequestPauseUpdate();
  void ApplyPause();
  bool may_leave_paused_data() const;
  bool waits_for_source() const { return upload_waits_ && state_ == State::kRunning; }
  bool is_download_paused() const { return write_paused_ || (PauseBits() & CURLPAUSE_RECV) != 0; }
  bool waits_for_reader() const { return download_paused_ && reader_full_; }

  // Its connection, or -1 if that cannot be shared. See Multi::RunOtherReaders.
  curl_off_t connection() const { return connection_; }
  void set_connection(curl_off_t connection) { connection_ = connection; }
  bool can_read_for_others() const;
  // A redirect or a challenge may lead to another connection.
  bool may_have_moved() const { return final_status_ >= 300; }
  void NoteStoppedReading() const;

  // These two run JS, which may silence the transfer.
  void EmitSignals();
  void EmitOutput();
  void Finish(CURLcode result);
  // Whether HSTS stopped the transfer, which should start again from its first URL.
  bool must_restart() const { return must_restart_ && !stopped(); }
  void Restart();
  bool is_paused_by_user() const;
  // The arguments of onDone, in order.
  std::array<napi_value, 6> TakeOutcome(const char* libcurl_detail);

 private:
  // A request leads to kAwaited, a status line to kArriving, and the end of the head back to kAwaited after a
  // 1xx or else to kNone. Headers that come in kNone are not the origin's, but those of a proxy's tunnel.
  enum class Head : uint8_t { kNone, kAwaited, kArriving };

  std::string ToAsciiHost(const std::string& host) override;
  void ConfineIdentity(bool is_first_origin) override;
  void OnNextUrl(const char* url, long port) override;
  void LeaveMultiOfOrigin();
  bool PrepareToRepeat();
  bool LeaveClosedConnection();
  bool CheckDestination();
  void OnStatusLine(std::string_view line);
  void OnProgressDue();
  void ForbidReuseIfUnanswered();
  void DoubtConnection();
  void OnHeadersEnd(int status);
  void FailIfTruncated();
  void FailIfUploadWasCut();
  // A protocol other than HTTP has no status, and its body is always the one that was asked for.
  bool writes_to_file() const { return file_ && (status_ == 0 || status_ / 100 == 2); }
  void WriteToFile();
  bool FileHasBody() const;
  bool IsSecondCopy() const;
  bool gives_output_at_end() const;
  bool SchemeStartsWith(std::initializer_list<std::string_view> prefixes) const;
  bool CanPauseDownload() const;
  int PauseBits() const;
  bool is_upload_paused() const { return upload_waits_ || (user_pause_ & CURLPAUSE_SEND) != 0; }
  void NoteDownloadPause();

  Easy& easy_;
  unsigned flags_;
  State state_ = State::kPreparing;
  Gate gate_;
  Redirects redirects_;
  Upload upload_;
  Output output_;
  std::unique_ptr<FileSink> file_;
  std::vector<std::pair<uint32_t, QueueSource::Signal>> signals_;

  CURLcode result_ = CURLE_OK;
  CURLcode failure_ = CURLE_OK;
  std::string failure_reason_;
  bool silenced_ = false;

  std::shared_ptr<Origin> origin_;
  bool may_multiplex_ = false;
  std::optional<size_t> multi_number_;
  std::optional<uint64_t> waiting_since_;
  bool reports_version_ = false;      // Others wait for the version in its request line.
  bool watches_for_refusal_ = false;  // Until the server answers, or says that it ignored the request.
  bool has_emitted_head_ = false;
  bool has_written_file_ = false;
  bool has_response_ = false;
  bool has_received_body_ = false;
  bool is_multiplexed_ = false;
  bool doubts_connection_ = false;
  bool is_looking_up_ = false;
  bool must_restart_ = false;
  bool met_closed_connection_ = false;  // Why it must restart, where the reason is not HSTS.
  bool has_seen_417_ = false;
  std::unique_ptr<Loop::Timer> progress_timer_;

  bool may_request_ = true;
  Head head_ = Head::kNone;
  int status_ = 0;
  int final_status_ = 0;
  curl_off_t connection_ = -1;
  bool body_begins_ = false;

  int user_pause_ = 0;
  bool reader_full_ = false;
  bool download_paused_ = false;
  bool has_paused_download_ = false;
  bool write_paused_ = false;  // libcurl holds bytes that it must offer again.
  bool takes_all_held_ = false;
  bool upload_waits_ = false;
  bool upload_resumes_ = false;
  bool pause_outdated_ = false;
};

}  // namespace curlwire
