#pragma once

#include <napi.h>

#include <memory>
#include <unordered_set>
#include <vector>

#include "multi/engine.h"
#include "multi/origins.h"
#include "support/curl_ptr.h"
#include "support/listener.h"

namespace curlwire {

class Transfer;

// A libcurl multi handle: a pool of connections and the transfers that use it. Whatever libcurl forbids
// inside a callback waits here for the next Step.
class Multi final : public Napi::ObjectWrap<Multi>, private SocketUser, private Engine::Resident {
 public:
  static constexpr napi_type_tag kTypeTag = {0x6375726c77697265, 0x6d756c7469000001};
  static Napi::Function Define(Napi::Env env);

  explicit Multi(const Napi::CallbackInfo& info);
  Multi(const Multi&) = delete;
  Multi& operator=(const Multi&) = delete;
  ~Multi() override { Evict(); }

  bool is_open() const { return handle_ && !closing_; }

  // Membership lasts from the start of a transfer until JS has heard of its end.
  void Join(Easy& easy);
  void Leave(Easy& easy);
  std::shared_ptr<Origin> FindOrigin(const std::string& key);

  // Never inside libcurl.
  CURLMcode Attach(CURL* handle);
  void Detach(CURL* handle);

  // Has Easy::Advance called in the next step.
  void Attend(std::shared_ptr<Easy> easy);
  void Step();

  // A transfer has stopped reading from this connection, which others may share.
  void NoteUnread(curl_off_t connection);
  // Has libcurl run this transfer in the next step, though nothing has happened to it.
  void Nudge(Transfer& transfer);

  // Inside the push callback: makes `easy` the owner of the handle that libcurl offers.
  void GiveOfferedPush(Easy& easy);

 private:
  struct Push {
    Easy* parent;
    CURL* handle;
    std::shared_ptr<Easy> owner;
  };

  Napi::Value SetNumber(const Napi::CallbackInfo& info);
  Napi::Value AcceptPushes(const Napi::CallbackInfo& info);
  void Close(const Napi::CallbackInfo& info);
  void CloseWhenIdle(const Napi::CallbackInfo& info);

  void OnSocketReady(curl_socket_t socket, int events) override;
  void Evict() override;

  void Schedule();
  // Returns how many transfers are running.
  int Act(curl_socket_t socket, int events);
  void NoticeWakeUpDescriptor(CURL* handle, curl_socket_t socket);
  void AdvanceWaiting();
  void CollectFinished();
  int OfferPush(size_t header_count, curl_pushheaders* headers);

  // multi_stalls.cc
  void SweepSoon();
  void SweepAfter(uint64_t milliseconds);
  void Sweep();
  void NudgeReaders();

  static int OnSocket(CURL* handle, curl_socket_t socket, int interest, void* self, void* assigned) noexcept;
  static int OnTimer(CURLM* handle, long milliseconds, void* self) noexcept;
  static int OnPush(CURL* parent, CURL* pushed, size_t header_count, curl_pushheaders* headers,
                    void* self) noexcept;

  std::shared_ptr<Engine> engine_;
  Listener listener_;
  UvHandle<uv_timer_t> timer_;
  UvHandle<uv_timer_t> sweeper_;
  MultiPtr handle_;

  std::unordered_set<Easy*> members_;
  std::vector<std::shared_ptr<Easy>> waiting_;
  std::unordered_set<curl_off_t> unread_;
  Origins origins_;
  Push* push_ = nullptr;
  size_t pool_size_ = 0;
  bool pool_size_is_users_ = false;
  curl_socket_t wake_up_descriptor_ = CURL_SOCKET_BAD;
  bool sweeps_soon_ = false;
  bool has_watched_ = false;
  bool has_acted_ = false;
  bool has_nudged_ = false;
  bool timeout_due_ = false;
  bool scheduled_ = false;
  bool closes_when_idle_ = false;
  bool closing_ = false;
};

}  // namespace curlwire
