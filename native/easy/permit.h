#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "easy/warden.h"
#include "io/loop.h"
#include "io/socket_address.h"

namespace curlwire {

class Transfer;

// A transfer's dealings with the warden of its agent, who is asked before each socket is opened.
class Permit {
 public:
  Permit(Transfer& transfer, std::shared_ptr<Warden> warden);
  Permit(const Permit&) = delete;
  Permit& operator=(const Permit&) = delete;
  ~Permit();

  // False while a transfer that found no room would still find none. It is advanced when that may change.
  bool MayStart();
  void Wake() const;
  // libcurl is about to look for a connection, and may hold the transfer back for the limits.
  void AwaitConnection();

  // False, with the transfer failed, if the address of a reused connection is refused.
  bool OnRequest(const char* address, long port, long local_port);
  // The agent's queue lets more requests go to an origin once it has heard that they can share a connection.
  bool awaits_version() const { return warden_->has_limits() && requests_ == 0; }
  void OnVersion(bool multiplexes) const;
  // Returns whether the transfer found no room, and must start again.
  bool OnFinish(CURLcode result);

  // That of the connection that it uses, or 0.
  long local_port() const { return local_port_; }

 private:
  static curl_socket_t OnOpenSocket(void* easy, curlsocktype purpose, curl_sockaddr* address) noexcept;
  curl_socket_t Open(const curl_sockaddr& address);
  bool Allows(const SocketAddress& address);
  void FailForAddress() const;
  void EndConnecting(long local_port = -1) noexcept;
  void Nudge();

  Transfer& transfer_;
  std::shared_ptr<Warden> warden_;
  // These three concern the connection that is being made.
  std::vector<curl_socket_t> connecting_;
  std::optional<std::string> refused_address_;
  std::optional<Warden::Socket> without_room_;
  std::unique_ptr<Loop::Timer> nudge_timer_;
  long local_port_ = 0;
  size_t requests_ = 0;
  bool may_repeat_ = true;
};

}  // namespace curlwire
