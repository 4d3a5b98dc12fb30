// Where libcurl would wait for an event that never comes, the multi has it look again.

#include "easy/easy.h"
#include "multi/multi.h"

namespace curlwire {
namespace {

constexpr uint64_t kFirstPollMilliseconds = 20;
// libcurl waits two seconds for a peer that does not answer.
constexpr uint64_t kLastPollMilliseconds = 2500;

}  // namespace

void Multi::PollClosingSoon() {
  if (wake_up_descriptor_ != CURL_SOCKET_BAD && !std::exchange(polls_closing_soon_, true)) {
    PollClosingAfter(kFirstPollMilliseconds);
  }
}

void Multi::PollClosingAfter(uint64_t milliseconds) {
  const uv_timer_cb poll = [](uv_timer_t* timer) {
    auto& multi = *static_cast<Multi*>(timer->data);
    multi.engine_->Wake([&multi] { multi.PollClosingConnections(); });
  };
  uv_timer_start(closing_timer_.get(), poll, milliseconds, 0);
}

// libcurl looks at closing connections when its wake-up descriptor fires or, with nothing running, when it is
// performed.
void Multi::PollClosingConnections() {
  if (std::exchange(polls_closing_soon_, false)) PollClosingAfter(kLastPollMilliseconds);
  int running = SocketAction(wake_up_descriptor_, CURL_CSELECT_IN);
  if (running == 0) {
    const Engine::InLibcurl inside(*engine_);
    curl_multi_perform(handle_.get(), &running);
  }
  Schedule();
}

// A pause call marks the transfer to be run, even if it changes nothing.
void Multi::ForceRun(Transfer& transfer) {
  transfer.RequestPauseUpdate();
  has_forced_run_ = quirks.setsNoTimerOnPause;
}

void Multi::NoteStoppedReading(curl_off_t connection) {
  if (!quirks.leavesFramesUnread || connection < 0 || members_.size() < 2) return;
  unread_connections_.insert(connection);
  Schedule();
}

// Running any other reader of the connection delivers the frames that a stopped one left unread.
void Multi::RunOtherReaders() {
  for (auto member = members_.begin(); !unread_connections_.empty() && member != members_.end(); ++member) {
    Transfer* transfer = (*member)->transfer();
    if (transfer == nullptr || !transfer->can_read_for_others() ||
        !unread_connections_.contains(transfer->connection()))
      continue;
    if (!transfer->may_have_moved()) unread_connections_.erase(transfer->connection());
    ForceRun(*transfer);
  }
  if (!unread_connections_.empty()) unread_connections_.clear();
}

}  // namespace curlwire
