// Where libcurl would wait for an event that never comes, the multi has it look again.

#include "easy/easy.h"
#include "multi/multi.h"

namespace curlwire {
namespace {

constexpr uint64_t kFirstSweepMilliseconds = 20;
// Past libcurl's two seconds of patience with a peer that does not answer.
constexpr uint64_t kLastSweepMilliseconds = 2500;

}  // namespace

void Multi::SweepSoon() {
  if (wake_up_descriptor_ != CURL_SOCKET_BAD && !std::exchange(sweeps_soon_, true)) {
    SweepAfter(kFirstSweepMilliseconds);
  }
}

void Multi::SweepAfter(uint64_t milliseconds) {
  const uv_timer_cb sweep = [](uv_timer_t* timer) {
    auto& multi = *static_cast<Multi*>(timer->data);
    multi.engine_->Wake([&multi] { multi.Sweep(); });
  };
  uv_timer_start(sweeper_.get(), sweep, milliseconds, 0);
}

// libcurl 8.21 asks for no event on a TLS connection that it is closing, so the socket would stay open for
// good. It looks at such connections when its wake-up descriptor fires or, with nothing running, when it is
// performed.
void Multi::Sweep() {
  if (std::exchange(sweeps_soon_, false)) SweepAfter(kLastSweepMilliseconds);
  int running = Act(wake_up_descriptor_, CURL_CSELECT_IN);
  if (running == 0) {
    const Engine::InLibcurl inside(*engine_);
    curl_multi_perform(handle_.get(), &running);
  }
  Schedule();
}

// A pause call that changes nothing marks the transfer to be run, but libcurl 8.21 sets no timer for that.
void Multi::Nudge(Transfer& transfer) {
  transfer.RequestPauseUpdate();
  has_nudged_ = true;
}

void Multi::NoteUnread(curl_off_t connection) {
  if (connection < 0 || members_.size() < 2) return;
  unread_.insert(connection);
  Schedule();
}

// A transfer that stops reading may have taken other streams' frames from the socket, into the buffer of TLS.
// libcurl 8.21 leaves them there until the socket fires again. Any other reader of the connection finds them.
void Multi::NudgeReaders() {
  for (auto member = members_.begin(); !unread_.empty() && member != members_.end(); ++member) {
    Transfer* transfer = (*member)->transfer();
    if (transfer == nullptr || !transfer->needs_nudge() || !unread_.contains(transfer->connection()))
      continue;
    if (!transfer->may_have_moved()) unread_.erase(transfer->connection());
    Nudge(*transfer);
  }
  if (!unread_.empty()) unread_.clear();
}

}  // namespace curlwire
