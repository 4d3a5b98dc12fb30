#pragma once

#include <napi.h>

#include <array>
#include <memory>

#include "easy/callbacks.h"
#include "easy/options.h"
#include "easy/socket_monitor.h"
#include "easy/transfer.h"
#include "multi/engine.h"

namespace curlwire {

class Multi;

// The one owner of a libcurl easy handle and of all that it borrows. Members are declared so that the
// transfer goes before the handle, and the handle before its options.
class Easy final : public std::enable_shared_from_this<Easy> {
 public:
  Easy(std::shared_ptr<Engine> engine, Napi::Value listener, const Easy* original);

  // Null for libcurl's internal handles.
  static Easy* Of(CURL* handle);

  // Throws once closed.
  CURL* handle() const;
  Engine& engine() const { return *engine_; }
  const Listener& listener() const { return listener_; }
  Options& options() { return options_; }
  UserCallbacks& callbacks() { return callbacks_; }
  const char* error_detail() const { return error_detail_.data(); }
  bool is_blocking() const { return blocking_; }

  CURLcode SetNumber(CURLoption option, int64_t value);

  // Null when there is none, or JS has given it up.
  Transfer* transfer() const { return transfer_ && !transfer_->silenced() ? transfer_.get() : nullptr; }

  // A transfer begins, has its upload described, and then starts in a multi or is performed here and now.
  void Begin(unsigned flags);
  // Until libcurl has the transfer, it may be started again with other arguments.
  void Start(Multi& multi, const std::optional<std::string>& origin);
  void Perform();

  void AdoptPush(const Easy& parent, CURL* pushed, Multi& multi);
  void GiveBackPush();

  // Drops the transfer without a word to JS, and leaves the multi. False when libcurl is on the stack: the
  // transfer is silent from now on, and is dropped once libcurl has returned.
  bool Abandon();
  void Silence();
  // Returns whether the handle is now as good as a new one.
  bool Reset();
  // The one teardown: for close(), garbage collection and the end of the thread.
  void Close();

  void MonitorSocket(bool monitor);

  // The transfer asks for a call of Advance, or of TellNews.
  void RequestAttention();
  void Announce();
  void UpdateKeepAlive();
  // Null for a blocking transfer.
  Multi* multi() const { return multi_; }

  // From the multi's step, outside libcurl.
  void Advance();
  void Finish(CURLcode result);

  // From the engine, after the steps.
  void TellNews();

 private:
  void ApplyDefaults();
  void CopySettings(const Easy& original);
  void NoteDamage(const Transfer& transfer);
  void Renew();
  void CloseKeptConnection();
  void Detach();
  void DropTransfer();
  void StartAgain(Transfer& transfer);
  void TellOutcome(Transfer& transfer);

  std::shared_ptr<Engine> engine_;
  Listener listener_;
  std::array<char, CURL_ERROR_SIZE> error_detail_{};
  UserCallbacks callbacks_;
  Options options_;
  std::shared_ptr<Share> held_share_;  // its pool may have a connection that the handle still uses
  EasyPtr handle_;
  std::shared_ptr<Transfer> transfer_;
  std::unique_ptr<SocketMonitor> monitor_;

  Multi* multi_ = nullptr;
  bool attached_ = false;  // libcurl has the handle in the multi
  bool blocking_ = false;
  bool abandoning_ = false;
  bool closing_ = false;
  bool starts_again_ = false;
  bool is_like_new_ = true;
  bool attended_ = false;
  bool announced_ = false;
  bool keeps_alive_ = false;
  bool keeps_connection_ = false;  // of a blocking CONNECT_ONLY
  bool has_own_pool_ = false;      // of connections, as any blocking transfer leaves
  bool spoiled_ = false;           // see NoteDamage
};

}  // namespace curlwire
