#pragma once

#include <napi.h>

#include <array>
#include <memory>

#include "easy/callbacks.h"
#include "easy/multi_host.h"
#include "easy/options.h"
#include "easy/socket_monitor.h"
#include "easy/transfer.h"
#include "engine/engine.h"

namespace curlwire {

// The one owner of a libcurl easy handle and of all that it borrows. Members are declared so that the
// transfer goes before the handle, and the handle before its options.
class Easy final : public Engine::Emitter, public std::enable_shared_from_this<Easy> {
 public:
  Easy(std::shared_ptr<Engine> engine, Napi::Value listener, const Easy* original);

  // Null for libcurl's internal handles.
  static Easy* Of(CURL* handle);

  // Throws once closed.
  CURL* handle() const;
  Engine& engine() const { return *engine_; }
  const Listener& listener() const { return listener_; }
  Facts::Slate slate() const { return slate_; }
  Options& options() { return options_; }
  UserCallbacks& callbacks() { return callbacks_; }
  const char* error_detail() const { return error_detail_.data(); }
  bool is_blocking() const { return activity_ == Activity::kBlocking; }

  CURLcode SetNumber(CURLoption option, int64_t value);

  // Null when there is none, or JS has given it up.
  Transfer* transfer() const { return transfer_ && !transfer_->silenced() ? transfer_.get() : nullptr; }

  // A transfer begins, has its upload described, and then starts in a pool or is performed here and now. To
  // begin again before libcurl has the transfer is to replace it.
  void Begin(bool connects_only);
  void Start(std::shared_ptr<PoolHost> pool, const std::optional<std::string>& origin);
  void Perform();

  void AdoptPush(const Easy& parent, CURL* pushed, MultiHost& multi);
  void DeclinePush();

  // Drops the transfer with no event, and leaves the multi. Returns false when libcurl is on the stack: the
  // transfer is silent from now on, and is dropped once libcurl has returned.
  bool Abandon();
  void Silence();
  // Returns whether the handle is now as good as a new one.
  bool Reset();
  // This one teardown serves close(), garbage collection and the end of the thread.
  void Close();

  void MonitorSocket(bool monitor);
  // Empty for a name that is not valid.
  std::string ToAsciiHost(const std::string& host) const;

  // These have Advance and EmitEvents called, once however often they are scheduled.
  void ScheduleAdvance();
  void ScheduleEvents();
  void UpdateKeepAlive();
  // Null for a blocking transfer.
  MultiHost* multi() const { return multi_; }

  // The multi calls these in its step, outside libcurl.
  void Advance();
  // Lets libcurl take from the upload's queues at once, unless it is on the stack.
  void SendNow();
  void Finish(CURLcode result);

  void EmitEvents() override;

 private:
  // Abandon leads from kOpen through kAbandoning back to kOpen, and Close from any state through kClosing to
  // kClosed. The two middle states last for as long as libcurl is on the stack.
  enum class State : uint8_t { kOpen, kAbandoning, kClosing, kClosed };
  // The handle is kAttached from Advance or AdoptPush until Detach, and kBlocking inside curl_easy_perform.
  enum class Activity : uint8_t { kIdle, kAttached, kBlocking };
  // The end of a transfer sets this, and the next Begin recreates a handle that is not kReusable.
  enum class Condition : uint8_t { kReusable, kKeepsConnection, kCorrupt };

  bool is_attached() const { return activity_ == Activity::kAttached; }
  bool must_abandon() const { return state_ == State::kAbandoning || state_ == State::kClosing; }
  void RequireIdle() const;
  void ApplyDefaults();
  void CopySettings(const Easy& original);
  void UpdateCondition(const Transfer& transfer);
  void Recreate();
  void CloseKeptConnection();
  CURLcode Arm();
  void MoveTo(MultiHost& multi);
  void Detach();
  void DropTransfer();
  void EmitDone(Transfer& transfer);

  std::shared_ptr<Engine> engine_;
  Listener listener_;
  Facts::Slate slate_;  // The listener keeps this memory alive.
  std::array<char, CURL_ERROR_SIZE> error_detail_{};
  UserCallbacks callbacks_;
  Options options_;
  std::shared_ptr<Share> held_share_;  // Its pool may have a connection that the handle still uses.
  EasyPtr handle_;
  std::shared_ptr<Transfer> transfer_;
  std::unique_ptr<SocketMonitor> monitor_;

  MultiHost* multi_ = nullptr;
  State state_ = State::kOpen;
  Activity activity_ = Activity::kIdle;
  Condition condition_ = Condition::kReusable;
  bool is_like_new_ = true;
  bool has_own_pool_ = false;  // A blocking transfer leaves a pool of connections in the handle.
  bool advance_scheduled_ = false;
  bool events_scheduled_ = false;
  bool keeps_alive_ = false;
};

}  // namespace curlwire
