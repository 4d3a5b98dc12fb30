#pragma once

#include <memory>
#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "easy/connections.h"
#include "easy/multi_host.h"
#include "engine/engine.h"
#include "support/curl_ptr.h"
#include "support/listener.h"

namespace curlwire {

// A libcurl multi handle: a pool of connections and the transfers that use it. Whatever libcurl forbids
// inside a callback waits here for the next Step.
class Multi final : public MultiHost,
                    public std::enable_shared_from_this<Multi>,
                    private SocketUser,
                    private Engine::Task {
 public:
  Multi(std::shared_ptr<Engine> engine, std::shared_ptr<Connections> connections, bool closes_when_idle);
  Multi(const Multi&) = delete;
  Multi& operator=(const Multi&) = delete;
  ~Multi() { Shutdown(); }

  bool is_open() const { return state_ < State::kClosing; }

  CURLMcode SetNumber(CURLMoption option, int64_t value);
  // With null, libcurl refuses them.
  CURLMcode OfferPushesTo(Napi::Value listener);
  void Close();
  void CloseWhenIdle();

  // Inside the push callback: makes `easy` the owner of the handle that libcurl offers.
  void AcceptOfferedPush(Easy& easy);

 private:
  // The state only moves forward. CloseWhenIdle leads to kDraining, which lasts while there are members.
  // Close leads to kClosing, which lasts while libcurl is on the stack. Shutdown leads to kClosed.
  enum class State : uint8_t { kOpen, kDraining, kClosing, kClosed };

  struct Push {
    Easy* parent;
    CURL* handle;
    std::shared_ptr<Easy> owner;
  };

  struct Watched {
    std::weak_ptr<Easy> easy;
    int interest;
  };

  void Join(Easy& easy) override;
  void Leave(Easy& easy) override;
  CURLMcode Attach(CURL* handle) override;
  void Detach(CURL* handle) override;
  void ScheduleAdvance(std::shared_ptr<Easy> easy) override;
  void ForceRun(Transfer& transfer) override;
  void RunNow() override;
  void NoteStoppedReading(curl_off_t connection) override;
  const std::shared_ptr<Connections>& connections() const override { return connections_; }
  void DropDeadConnections() override;
  std::shared_ptr<MultiHost> Hold() override { return shared_from_this(); }
  void OnSocketReady(curl_socket_t socket, int events) override;
  void Step() override;
  void Shutdown() override;

  bool is_drained() const { return state_ == State::kDraining && members_.empty(); }
  std::unique_ptr<Loop::Timer> CreateTimer(void (Multi::*on_due)());
  void Schedule();
  void OnTimeout();
  void OnEmpty();
  void CloseIfStillIdle();
  // Returns how many transfers are running.
  int SocketAction(curl_socket_t socket, int events);
  void NoticeWakeUpDescriptor(CURL* handle, curl_socket_t socket);
  void CollectFinished();
  int OfferPush(size_t header_count, curl_pushheaders* headers);

  // multi_stalls.cc
  void PollClosingSoon();
  void PollClosingConnections();
  void RunOtherReaders();
  void WakePausedUploads();
  void NoteWatched(curl_socket_t socket, int interest, Easy* easy);
  bool MustNotRead(const Watched& watched) const;
  // Returns the events that libcurl may be told of.
  int MuteIfPaused(curl_socket_t socket, int events);
  void UnmuteResumed();

  static int OnSocket(CURL* handle, curl_socket_t socket, int interest, void* self, void* assigned) noexcept;
  static int OnTimer(CURLM* handle, long milliseconds, void* self) noexcept;
  static int OnPush(CURL* parent, CURL* pushed, size_t header_count, curl_pushheaders* headers,
                    void* self) noexcept;

  std::shared_ptr<Engine> engine_;
  std::shared_ptr<Connections> connections_;
  std::optional<Listener> push_listener_;
  std::unique_ptr<Loop::Timer> timer_;
  std::unique_ptr<Loop::Timer> closing_timer_;
  std::unique_ptr<Loop::Timer> idle_timer_;
  MultiPtr handle_;
  State state_ = State::kOpen;
  std::shared_ptr<Multi> self_;  // A draining multi owns itself, since its pool has gone.

  std::unordered_set<Easy*> members_;
  std::vector<std::shared_ptr<Easy>> waiting_;
  std::unordered_set<curl_off_t> unread_connections_;
  std::unordered_map<curl_socket_t, Watched> watched_;  // Only for readsWhilePaused, like the next.
  std::unordered_set<curl_socket_t> muted_;
  Push* push_ = nullptr;
  size_t most_members_ = 0;  // Since it was last empty.
  size_t pool_size_ = 0;
  bool has_user_pool_size_ = false;
  curl_socket_t wake_up_descriptor_ = CURL_SOCKET_BAD;
  bool polls_closing_soon_ = false;
  bool has_watched_ = false;
  bool has_read_sockets_ = false;
  bool has_forced_run_ = false;
  bool timeout_due_ = false;
  bool scheduled_ = false;
};

}  // namespace curlwire
