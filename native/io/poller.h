#pragma once

#include <curl/curl.h>

#include <functional>
#include <memory>

#include "io/loop.h"

namespace curlwire {

class SocketUser {
 public:
  // `events` are CURL_CSELECT_* bits.
  virtual void OnSocketReady(curl_socket_t socket, int events) = 0;

 protected:
  ~SocketUser() = default;
};

// Watches the sockets of every multi on one thread. It never keeps the loop alive.
class Poller {
 public:
  // Runs the given work, which tells users of their ready sockets, as one wake-up of the thread.
  using Wake = std::function<void(const std::function<void()>&)>;

  virtual ~Poller() = default;

  // `interest` is CURL_POLL_IN, _OUT, _INOUT or _NONE. False when the system cannot watch one more socket.
  virtual bool Watch(curl_socket_t socket, int interest, SocketUser& user) = 0;
  virtual void Unwatch(curl_socket_t socket, const SocketUser& user) = 0;
  virtual void UnwatchAll(const SocketUser& user) = 0;

  // Closing is called for each socket that Opened was called for. Other descriptors close without notice.
  virtual void Opened(curl_socket_t socket) = 0;
  virtual void Closing(curl_socket_t socket) = 0;

  // Lets go of the loop. Connections in a share may still report that they are closing.
  virtual void Shutdown() = 0;
};

// The first exists only on Linux.
std::unique_ptr<Poller> CreateEpollPoller(Loop& loop, Poller::Wake wake);
std::unique_ptr<Poller> CreatePortablePoller(Loop& loop, Poller::Wake wake);

}  // namespace curlwire
