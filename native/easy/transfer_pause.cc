// A callback that cannot go on returns libcurl's pause code, and does so again if it is woken
// too early. So resuming only has to restore the user's own bits, in the multi's next step.

#include "easy/easy.h"
#include "easy/transfer.h"

namespace curlwire {

// These protocols receive outside libcurl's usual loop: they go on through a pause, and drop what it held
// back.
bool Transfer::CanPauseDownload() const {
  return !SchemeStartsWith({"file", "ldap", "mqtt", "smb", "telnet", "tftp"});
}

// TFTP would take the pause for the end of the file.
bool Transfer::CanPauseUpload() const { return !SchemeStartsWith({"file", "tftp"}); }

// The user's pause reaches libcurl in the multi's next step, and the socket may become writable before that.
bool Transfer::MustHoldUpload() const {
  return pause_outdated_ && (user_pause_ & CURLPAUSE_SEND) != 0 && CanPauseUpload();
}

bool Transfer::can_read_for_others() const {
  // libcurl looks at it each second anyway, and a forced run would restart the clock of LOW_SPEED_TIME.
  if (easy_.options().checks_speed() && !is_upload_paused()) return false;
  return state_ == State::kRunning && !stopped() && !write_paused_ && (PauseBits() & CURLPAUSE_RECV) == 0;
}

void Transfer::NoteStoppedReading() const {
  if (Driver* multi = easy_.multi()) multi->NoteStoppedReading(connection_);
}

void Transfer::NoteDownloadPause() {
  has_paused_download_ = true;
  NoteStoppedReading();
}

bool Transfer::may_leave_paused_data() const {
  const bool succeeded = state_ == State::kFinished && result_ == CURLE_OK && failure_ == CURLE_OK;
  return has_paused_download_ && !succeeded && easy_.multi() != nullptr && quirks.keepsPausedData;
}

void Transfer::NoteUserPause(int bit) {
  user_pause_ |= bit;
  if (bit == CURLPAUSE_RECV) NoteDownloadPause();
}

void Transfer::NoteWrite(size_t bytes, bool paused) {
  // libcurl holds the rest of a read when the window is full, so its reads are kept to a part of the window.
  if (!paused && output_.CountReceived(bytes) && has(kGrowsReceiveBuffer)) {
    const size_t size = std::max(output_.window() / 8 * 3, Output::kSmallestWindow);
    curl_easy_setopt(easy_.handle(), CURLOPT_BUFFERSIZE, static_cast<long>(size));
  }
  has_received_body_ = true;
  write_paused_ = paused;
  if (paused) NoteDownloadPause();
  if (paused || !quirks.leavesDataUnwritten || easy_.is_blocking()) return;
  // Resuming, even with nothing paused, makes libcurl look at the transfer again.
  long version = 0;
  curl_easy_getinfo(easy_.handle(), CURLINFO_HTTP_VERSION, &version);
  // Nor would it notice, while an upload is paused, that the end of the reply has ended that too.
  if (version == CURL_HTTP_VERSION_2_0 || (final_status_ != 0 && is_upload_paused())) ResumeUpload();
}

bool Transfer::PauseDownloadIfNeeded() {
  const bool window_full = (has(kBounded) || writes_to_file()) && output_.fills_window() && !takes_all_held_;
  if ((!window_full && (user_pause_ & CURLPAUSE_RECV) == 0) || !CanPauseDownload()) return false;
  download_paused_ = window_full;
  easy_.UpdateKeepAlive();
  return true;
}

void Transfer::SetUserPause(int bits) {
  if (((user_pause_ & ~bits) & CURLPAUSE_SEND) != 0) upload_resumes_ = true;
  // Programs abort a transfer by pausing it and having the progress function refuse to go on.
  if ((bits & ~user_pause_) != 0) ScheduleProgress(0);
  user_pause_ = bits;
  RequestPauseUpdate();
  if (has(kLive)) easy_.ScheduleEvents();
}

void Transfer::SetReaderFull(bool full) {
  reader_full_ = full;
  easy_.UpdateKeepAlive();
  if (!full && output_.has_body()) easy_.ScheduleEvents();
}

void Transfer::ResumeUpload() {
  upload_resumes_ = true;
  RequestPauseUpdate();
}

void Transfer::RequestPauseUpdate() {
  pause_outdated_ = true;
  // A blocking transfer has no next step: this call comes from one of its own callbacks.
  if (easy_.is_blocking()) {
    ApplyPause();
  } else {
    easy_.ScheduleAdvance();
  }
}

int Transfer::PauseBits() const {
  const int bits = user_pause_ | (download_paused_ ? CURLPAUSE_RECV : 0);
  return (bits & CURLPAUSE_RECV) == 0 || CanPauseDownload() ? bits : bits & ~CURLPAUSE_RECV;
}

void Transfer::ApplyPause() {
  if (!std::exchange(pause_outdated_, false) || stopped()) return;
  CURL* handle = easy_.handle();
  CURLcode code = CURLE_OK;
  // What libcurl holds is in memory already, so taking all of it costs nothing.
  takes_all_held_ = quirks.readsAfterResume;
  if (upload_resumes_) upload_waits_ = false;
  if (std::exchange(upload_resumes_, false) && quirks.missesResume) {
    // Only clearing the send bit wakes a part, so the bit is set first.
    code = curl_easy_pause(handle, PauseBits() | CURLPAUSE_SEND);
  }
  // Callbacks that ran in that call may have changed both.
  if (code == CURLE_OK) code = curl_easy_pause(handle, PauseBits());
  takes_all_held_ = false;
  if ((PauseBits() & CURLPAUSE_RECV) != 0) NoteDownloadPause();
  // Data that was held back is written in these calls, and its errors are reported nowhere else.
  const bool between_connections = code == CURLE_BAD_FUNCTION_ARGUMENT;
  if (code != CURLE_OK && !between_connections) Fail(code, easy_.error_detail());
}

}  // namespace curlwire
