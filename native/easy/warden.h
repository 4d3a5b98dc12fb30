#pragma once

#include <curl/curl.h>

#include <cstdint>
#include <memory>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "support/listener.h"

namespace curlwire {

class MultiHost;
class Permit;

// Knows every socket of an agent that has limits or judges addresses. Each of its transfers has a Permit.
//
// libcurl holds one multi to the limits by itself, but an agent may have several. So the warden steps in
// where the sockets of another multi fill the room: it ends an idle one, or has the transfer wait.
class Warden : public std::enable_shared_from_this<Warden> {
 public:
  // A limit of 0 is none.
  struct Rules {
    size_t per_origin = 0;
    size_t total = 0;
    bool judges_addresses = false;
  };

  struct Socket {
    std::string origin;
    const MultiHost* multi = nullptr;
    const Permit* opener = nullptr;  // Only while it connects.
  };

  Warden(Napi::Value listener, Rules rules) : listener_(listener), rules_(rules) {}

  const Listener& listener() const { return listener_; }
  const Rules& rules() const { return rules_; }
  bool has_limits() const { return rules_.per_origin != 0 || rules_.total != 0; }

  // One that it has ended no longer counts, though libcurl has yet to close it.
  size_t socket_count() const { return sockets_.size(); }

  void Enter(const Permit& permit) { permits_.insert(&permit); }
  // The transfer has left libcurl, so its connection may be idle now.
  void Leave(const Permit& permit) noexcept;
  // Only the socket with this port has become a connection. With -1, none has.
  void EndConnecting(curl_socket_t socket, const Permit& opener, long local_port) noexcept;

  // Whether the socket fits, if need be in place of an idle one. MakeRoom also ends that one.
  bool HasRoom(const Socket& wanted) const { return FindRoom(wanted).exists; }
  bool MakeRoom(const Socket& wanted);
  // Has the transfer advanced once, when there may be more room.
  void Await(Permit& permit) { waiting_.push_back(&permit); }
  void StopAwaiting(const Permit& permit) noexcept { std::erase(waiting_, &permit); }

  void NoteOpened(curl_socket_t socket, Socket facts);
  // For any socket of libcurl's, since a connection outlives the handle that opened it.
  static void NoteClosing(curl_socket_t socket) noexcept;

 private:
  struct Room {
    bool exists;
    curl_socket_t in_place_of = CURL_SOCKET_BAD;
  };

  Room FindRoom(const Socket& wanted) const;
  // With no origin, any will do.
  curl_socket_t FindIdle(const std::string* origin) const;
  void WakeWaiting() noexcept;

  Listener listener_;
  Rules rules_;
  std::unordered_map<curl_socket_t, Socket> sockets_;
  std::unordered_set<const Permit*> permits_;
  std::vector<Permit*> waiting_;
};

}  // namespace curlwire
