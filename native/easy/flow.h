#pragma once

#include <curl/curl.h>

#include <cstdint>

namespace curlwire {

class Transfer;

// Holds a transfer back and lets it go on: for its user, for a slow reader, and for a source with no bytes.
// The user's pause bits are kept apart from the other two, so none undoes another.
//
// A callback that cannot go on returns libcurl's pause code, and does so again if it is woken too early. So
// resuming only has to restore the user's own bits, in the multi's next step.
class Flow {
 public:
  explicit Flow(Transfer& transfer) : transfer_(transfer) {}

  int user_pause() const { return user_pause_; }
  void SetUserPause(int bits);
  // A user's callback has returned the pause code.
  void NoteUserPause(int bit);

  void SetReaderFull(bool full);
  bool is_reader_full() const { return is_reader_full_; }
  bool PauseDownloadIfNeeded();
  void NoteWrite(bool paused);
  void OnWindowEmptied();
  bool waits_for_reader() const { return download_ == Download::kWaitsForRoom && is_reader_full_; }
  bool is_download_paused() const { return holds_bytes() || (PauseBits() & CURLPAUSE_RECV) != 0; }
  bool holds_bytes() const { return held_ == Held::kBytes; }
  bool was_download_paused() const { return held_ != Held::kNever; }

  bool CanPauseUpload() const;
  bool MustHoldUpload() const;
  void NoteUploadWait();
  void ResumeUpload();
  bool waits_for_source() const { return upload_ == Upload::kWaitsForSource; }
  bool is_upload_paused() const { return waits_for_source() || (user_pause_ & CURLPAUSE_SEND) != 0; }

  // Has Apply called, which also has libcurl look at the transfer.
  void RequestUpdate();
  void Apply();
  void OnEnd();

 private:
  enum class Download : uint8_t { kFlows, kWaitsForRoom };
  enum class Upload : uint8_t { kFlows, kWaitsForSource, kResumes };
  // What libcurl keeps for a paused download. With kBytes, it must offer them again.
  enum class Held : uint8_t { kNever, kPerhaps, kBytes };

  bool CanPauseDownload() const;
  int PauseBits() const;
  void NoteDownloadPause();

  Transfer& transfer_;
  int user_pause_ = 0;
  Download download_ = Download::kFlows;
  Upload upload_ = Upload::kFlows;
  Held held_ = Held::kNever;
  bool is_reader_full_ = false;
  bool is_update_due_ = false;
  bool takes_all_held_ = false;
};

}  // namespace curlwire
