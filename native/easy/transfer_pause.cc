// Back-pressure. A callback that cannot go on returns libcurl's pause code, and does so again if it is woken
// too early. So resuming only has to restore the user's own bits, in the multi's next step.

#include "easy/easy.h"
#include "easy/transfer.h"
#include "support/text.h"

namespace curlwire {
namespace {

constexpr unsigned kFirstWithoutLostWakeUp = 0x081100;

}  // namespace

bool Transfer::CanPause() const {
  const char* scheme = nullptr;
  curl_easy_getinfo(easy_.handle(), CURLINFO_SCHEME, &scheme);
  return scheme == nullptr || !StartsWithAnyCase(scheme, "file");
}

bool Transfer::MustPauseDownload() {
  const bool window_full = has(kBounded) && output_.fills_window();
  if ((!window_full && (user_pause_ & CURLPAUSE_RECV) == 0) || !CanPause()) return false;
  download_paused_ = window_full;
  easy_.UpdateKeepAlive();
  return true;
}

void Transfer::SetUserPause(int bits) {
  if (((user_pause_ & ~bits) & CURLPAUSE_SEND) != 0) upload_resumes_ = true;
  user_pause_ = bits;
  RequestPauseUpdate();
  if (has(kLive)) easy_.Announce();
}

void Transfer::SetReaderFull(bool full) {
  reader_full_ = full;
  easy_.UpdateKeepAlive();
  if (!full && output_.has_body()) easy_.Announce();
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
    easy_.RequestAttention();
  }
}

void Transfer::ApplyPause() {
  if (!std::exchange(pause_outdated_, false) || stopped()) return;
  CURL* handle = easy_.handle();
  const int bits = user_pause_ | (download_paused_ ? CURLPAUSE_RECV : 0);
  CURLcode code = CURLE_OK;
  if (std::exchange(upload_resumes_, false) && Libcurl().version_num < kFirstWithoutLostWakeUp) {
    // A part may be waiting before libcurl has set the send bit, and only clearing that bit wakes it.
    code = curl_easy_pause(handle, bits | CURLPAUSE_SEND);
  }
  // Callbacks that ran in that call may have changed both.
  if (code == CURLE_OK) code = curl_easy_pause(handle, user_pause_ | (download_paused_ ? CURLPAUSE_RECV : 0));
  // Data that was held back is written in these calls, and its errors are reported nowhere else.
  const bool between_connections = code == CURLE_BAD_FUNCTION_ARGUMENT;
  if (code != CURLE_OK && !between_connections) Fail(code, easy_.error_detail());
}

}  // namespace curlwire
