#pragma once

#include <napi.h>

#include <array>
#include <string>
#include <string_view>

#include "easy/connecting.h"
#include "easy/delivery.h"
#include "easy/facts.h"
#include "easy/flags.h"
#include "easy/flow.h"
#include "easy/heads.h"
#include "easy/permit.h"
#include "easy/trace.h"
#include "easy/upload.h"
#include "hsts/gate.h"
#include "io/loop.h"
#include "redirect/redirects.h"
#include "support/listener.h"

namespace curlwire {

class Easy;

// Everything that belongs to one perform(). Each job has a part of its own. This class tells the parts what
// libcurl's callbacks have told it, and knows how the transfer stands.
class Transfer final : public SourceHost,
                       private Redirects::Delegate,
                       public std::enable_shared_from_this<Transfer> {
 public:
  // Easy takes a transfer through these in order, and skips kRunning if it fails first. One that must start
  // again goes on to kRequeued, and from there to kRunning again.
  enum class State : uint8_t { kPreparing, kQueued, kRunning, kFinished, kRequeued };

  explicit Transfer(Easy& easy);

  // Every libcurl callback runs inside this guard. Nothing is thrown through libcurl, and a transfer
  // that has failed or been abandoned, even during this very call, returns `on_failure`.
  template <class Result, class Body>
  Result Guard(Result on_failure, Body&& body) noexcept {
    if (stopped()) return on_failure;
    try {
      const Result result = std::forward<Body>(body)();
      if (!stopped()) return result;
    } catch (const Redirects::InvalidHost& host) {
      Fail(CURLE_URL_MALFORMAT, host.what());
    } catch (const std::bad_alloc&) {
      Fail(CURLE_OUT_OF_MEMORY, {});
    } catch (const std::exception& error) {
      Fail(CURLE_ABORTED_BY_CALLBACK, error.what());
    }
    return on_failure;
  }

  void Fail(CURLcode code, std::string reason) noexcept override;
  void Silence() { is_silenced_ = true; }
  bool silenced() const { return is_silenced_; }
  bool stopped() const { return is_silenced_ || failure_ != CURLE_OK; }
  bool has_failed() const {
    return failure_ != CURLE_OK || (state_ == State::kFinished && result_ != CURLE_OK);
  }
  bool has_succeeded() const { return state_ == State::kFinished && !has_failed(); }

  State state() const { return state_; }
  void set_state(State state) {
    state_ = state;
    if (state == State::kRunning) facts_.OnRun();
  }
  bool has_started() const { return state_ > State::kQueued; }
  void set_flags(unsigned flags) { flags_ = flags; }
  bool has(TransferFlag flag) const { return (flags_ & flag) != 0; }

  Easy& easy() const { return easy_; }
  CURL* handle() const;
  Napi::Env env() const { return listener().env(); }
  const Listener& listener() const;
  bool SchemeStartsWith(std::initializer_list<std::string_view> prefixes) const;

  Connecting& connecting() { return connecting_; }
  Delivery& delivery() { return delivery_; }
  Flow& flow() { return flow_; }
  Gate& gate() { return gate_; }
  const Heads& heads() const { return heads_; }
  // Null unless its agent has a warden.
  Permit* permit() const { return permit_.get(); }
  void set_permit(std::unique_ptr<Permit> permit) { permit_ = std::move(permit); }
  Redirects& redirects() { return redirects_; }
  const Trace& trace() const { return trace_; }
  Upload& upload() { return upload_; }

  // libcurl's callbacks call these.
  bool OnRequest();
  void OnTrace(curl_infotype type, std::string_view text);
  void OnHeader(std::string_view line);
  void OnWrite(size_t bytes, bool paused);
  void OnTrailers() { has_sent_trailers_ = true; }

  bool CanPauseUpload() const override { return flow_.CanPauseUpload(); }
  void ResumeUpload() override { flow_.ResumeUpload(); }
  // Has the progress function called after this time, if libcurl has not done so by then.
  void ScheduleProgress(uint64_t milliseconds = 1000);

  void Finish(CURLcode result);
  bool must_restart() const { return restart_ != Restart::kNo && !stopped(); }
  void StartAgain();
  // The arguments of onDone, in order.
  std::array<napi_value, 7> TakeOutcome();
  // Writes the numbers where JS reads them, and returns the address of the peer.
  Napi::Value ReportFacts() const;
  // Lets go of all that needs the handle or the event loop.
  void Release();

  // Whether it left nothing in libcurl's handle that a reset would miss.
  bool leaves_no_state() const { return has_succeeded() && !heads_.has_seen_417(); }
  bool may_leave_paused_data() const;

 private:
  // Why the transfer was stopped before a request, to start again from its first URL.
  enum class Restart : uint8_t { kNo, kHostWasListed, kConnectionWasClosed, kRedirectHadNoRoom };

  std::string ToAsciiHost(const std::string& host) override;
  void OnNextUrl(const char* url, long port, std::optional<bool> is_first_origin) override;
  void SetHeaders(ListPtr headers) override;

  void Await(Trace::Sign sign, bool awaits);
  bool MaySendAnotherRequest();
  void OnHeadersEnd(int status);
  void OnProgressDue();
  void FailIfTruncated();
  void FailIfUploadWasCut();

  Easy& easy_;
  unsigned flags_ = 0;
  State state_ = State::kPreparing;
  Restart restart_ = Restart::kNo;
  CURLcode result_ = CURLE_OK;
  CURLcode failure_ = CURLE_OK;
  std::string failure_reason_;
  bool is_silenced_ = false;
  bool has_sent_trailers_ = false;
  bool has_received_body_ = false;

  Gate gate_;
  Redirects redirects_;
  Connecting connecting_{*this};
  Upload upload_;
  Heads heads_;
  Delivery delivery_;
  Flow flow_{*this};
  Trace trace_;
  Facts facts_;
  std::unique_ptr<Permit> permit_;
  std::unique_ptr<Loop::Timer> progress_timer_;
};

}  // namespace curlwire
