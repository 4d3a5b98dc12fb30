#include "easy/flow.h"

#include "easy/easy.h"

namespace curlwire {

void Flow::SetUserPause(int bits) {
  if (((user_pause_ & ~bits) & CURLPAUSE_SEND) != 0) upload_ = Upload::kResumes;
  // Programs abort a transfer by pausing it and having the progress function refuse to go on.
  if ((bits & ~user_pause_) != 0) transfer_.ScheduleProgress(0);
  user_pause_ = bits;
  RequestUpdate();
  if (transfer_.has(kLive)) transfer_.easy().ScheduleEvents();
}

void Flow::NoteUserPause(int bit) {
  user_pause_ |= bit;
  if (bit == CURLPAUSE_RECV) NoteDownloadPause();
}

// These protocols receive outside libcurl's usual loop: they go on through a pause, and drop what it held
// back.
bool Flow::CanPauseDownload() const {
  return !transfer_.SchemeStartsWith({"file", "ldap", "mqtt", "smb", "telnet", "tftp"});
}

void Flow::SetReaderFull(bool full) {
  is_reader_full_ = full;
  transfer_.easy().UpdateKeepAlive();
  if (!full && transfer_.delivery().has_body()) transfer_.easy().ScheduleEvents();
}

bool Flow::PauseDownloadIfNeeded() {
  const bool lacks_room = transfer_.delivery().lacks_room() && !takes_all_held_;
  if ((!lacks_room && (user_pause_ & CURLPAUSE_RECV) == 0) || !CanPauseDownload()) return false;
  download_ = lacks_room ? Download::kWaitsForRoom : Download::kFlows;
  transfer_.easy().UpdateKeepAlive();
  return true;
}

void Flow::NoteDownloadPause() {
  held_ = std::max(held_, Held::kPerhaps);
  transfer_.connecting().NoteStoppedReading();
}

void Flow::NoteWrite(bool paused) {
  held_ = paused ? Held::kBytes : std::min(held_, Held::kPerhaps);
  if (paused) NoteDownloadPause();
  if (paused || !quirks.leavesDataUnwritten || transfer_.easy().is_blocking()) return;
  // Resuming, even with nothing paused, makes libcurl look at the transfer again.
  const bool is_http2 = Info<long>(transfer_.handle(), CURLINFO_HTTP_VERSION) == CURL_HTTP_VERSION_2_0;
  // Nor would it notice, while an upload is paused, that the end of the reply has ended that too.
  if (is_http2 || (transfer_.heads().final_status() != 0 && is_upload_paused())) ResumeUpload();
}

void Flow::OnWindowEmptied() {
  if (std::exchange(download_, Download::kFlows) == Download::kWaitsForRoom) RequestUpdate();
}

// TFTP would take the pause for the end of the file.
bool Flow::CanPauseUpload() const { return !transfer_.SchemeStartsWith({"file", "tftp"}); }

// The user's pause reaches libcurl in the multi's next step, and the socket may become writable before that.
bool Flow::MustHoldUpload() const {
  return is_update_due_ && (user_pause_ & CURLPAUSE_SEND) != 0 && CanPauseUpload();
}

void Flow::NoteUploadWait() { upload_ = std::max(upload_, Upload::kWaitsForSource); }

void Flow::ResumeUpload() {
  upload_ = Upload::kResumes;
  RequestUpdate();
}

void Flow::RequestUpdate() {
  is_update_due_ = true;
  // A blocking transfer has no next step: this call comes from one of its own callbacks.
  if (transfer_.easy().is_blocking()) {
    Apply();
  } else {
    transfer_.easy().ScheduleAdvance();
  }
}

int Flow::PauseBits() const {
  const int bits = user_pause_ | (download_ == Download::kWaitsForRoom ? CURLPAUSE_RECV : 0);
  return (bits & CURLPAUSE_RECV) == 0 || CanPauseDownload() ? bits : bits & ~CURLPAUSE_RECV;
}

void Flow::Apply() {
  if (!std::exchange(is_update_due_, false) || transfer_.stopped()) return;
  CURLcode code = CURLE_OK;
  // What libcurl holds is in memory already, so taking all of it costs nothing.
  takes_all_held_ = quirks.readsAfterResume;
  if (upload_ == Upload::kResumes) {
    upload_ = Upload::kFlows;
    // Only clearing the send bit wakes a part, so the bit is set first.
    if (quirks.missesResume) code = curl_easy_pause(transfer_.handle(), PauseBits() | CURLPAUSE_SEND);
  }
  // Callbacks that ran in that call may have changed both.
  if (code == CURLE_OK) code = curl_easy_pause(transfer_.handle(), PauseBits());
  takes_all_held_ = false;
  if ((PauseBits() & CURLPAUSE_RECV) != 0) NoteDownloadPause();
  // Data that was held back is written in these calls, and its errors are reported nowhere else.
  const bool between_connections = code == CURLE_BAD_FUNCTION_ARGUMENT;
  if (code != CURLE_OK && !between_connections) transfer_.Fail(code, transfer_.easy().error_detail());
}

void Flow::OnEnd() {
  download_ = Download::kFlows;
  held_ = std::min(held_, Held::kPerhaps);
}

}  // namespace curlwire
