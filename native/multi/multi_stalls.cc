// Where libcurl would wait for an event that never comes, the multi has it look again.

#include "easy/easy.h"
#include "multi/multi.h"

namespace curlwire {
namespace {

constexpr uint64_t kFirstPollMilliseconds = 20;
// libcurl waits two seconds for a peer that does not answer.
constexpr uint64_t kLastPollMilliseconds = 2500;

bool CanReadForOthers(Transfer& transfer) {
  // libcurl looks at it each second anyway, and a forced run would restart the clock of LOW_SPEED_TIME.
  if (transfer.easy().options().checks_speed() && !transfer.flow().is_upload_paused()) return false;
  return transfer.state() == Transfer::State::kRunning && !transfer.stopped() &&
         !transfer.flow().is_download_paused();
}

}  // namespace

void Multi::PollClosingSoon() {
  if (wake_up_descriptor_ != CURL_SOCKET_BAD && !std::exchange(polls_closing_soon_, true)) {
    closing_timer_->Start(kFirstPollMilliseconds);
  }
}

// libcurl looks at closing connections when its wake-up descriptor fires or, with nothing running, when it is
// performed.
void Multi::PollClosingConnections() {
  if (std::exchange(polls_closing_soon_, false)) closing_timer_->Start(kLastPollMilliseconds);
  int running = SocketAction(wake_up_descriptor_, CURL_CSELECT_IN);
  if (running == 0) {
    const Engine::InLibcurl inside(*engine_);
    curl_multi_perform(handle_.get(), &running);
  }
  Schedule();
}

// A pause call marks the transfer to be run, even if it changes nothing.
void Multi::ForceRun(Transfer& transfer) {
  transfer.flow().RequestUpdate();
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
    if (transfer == nullptr || !CanReadForOthers(*transfer) ||
        !unread_connections_.contains(transfer->connecting().id()))
      continue;
    // A redirect or a challenge may have led it to another connection.
    if (transfer->heads().final_status() < 300) unread_connections_.erase(transfer->connecting().id());
    ForceRun(*transfer);
  }
  if (!unread_connections_.empty()) unread_connections_.clear();
}

// An upload that still has nothing to send pauses again, once libcurl has read what came.
void Multi::WakePausedUploads() {
  for (Easy* easy : members_) {
    Transfer* transfer = easy->transfer();
    if (transfer != nullptr && transfer->state() == Transfer::State::kRunning &&
        transfer->flow().waits_for_source() && transfer->connecting().id() >= 0)
      transfer->ResumeUpload();
  }
}

void Multi::NoteWatched(curl_socket_t socket, int interest, Easy* easy) {
  muted_.erase(socket);
  watched_.erase(socket);
  if (easy != nullptr && interest != CURL_POLL_REMOVE) watched_[socket] = {easy->weak_from_this(), interest};
}

bool Multi::MustNotRead(const Watched& watched) const {
  const std::shared_ptr<Easy> owner = watched.easy.lock();
  if (!owner || owner->transfer() == nullptr || !owner->transfer()->flow().is_download_paused()) return false;
  // Others may share an HTTP/2 connection, and its flow control holds the server back.
  return Info<long>(owner->handle(), CURLINFO_HTTP_VERSION) < CURL_HTTP_VERSION_2_0 || members_.size() == 1;
}

int Multi::MuteIfPaused(curl_socket_t socket, int events) {
  const auto found = watched_.find(socket);
  if (found == watched_.end() || !MustNotRead(found->second)) return events;
  const int interest = found->second.interest & ~CURL_POLL_IN;
  muted_.insert(socket);
  engine_->poller().Watch(socket, interest, *this);
  return interest == 0 ? 0 : events & ~CURL_CSELECT_IN;
}

void Multi::UnmuteResumed() {
  std::erase_if(muted_, [this](curl_socket_t socket) {
    const Watched& watched = watched_.at(socket);
    return !MustNotRead(watched) && engine_->poller().Watch(socket, watched.interest, *this);
  });
}

}  // namespace curlwire
