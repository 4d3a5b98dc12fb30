#pragma once

#include <optional>

#include "multi/engine.h"
#include "support/listener.h"

namespace curlwire {

// Tells JS when the socket of a CONNECT_ONLY handle can be read or written.
class SocketMonitor final : private Engine::Resident {
 public:
  // Throws if the handle has no connection.
  SocketMonitor(Engine& engine, Listener& listener, CURL* handle);
  SocketMonitor(const SocketMonitor&) = delete;
  SocketMonitor& operator=(const SocketMonitor&) = delete;
  ~SocketMonitor() { Evict(); }

 private:
  static void OnReady(uv_poll_t* watcher, int status, int events);
  void Evict() override;

  Engine& engine_;
  Listener& listener_;
  // A duplicate: libcurl may close its own at any time, or have it watched by the poller.
  curl_socket_t socket_;
  std::optional<UvHandle<uv_poll_t>> watcher_;
};

}  // namespace curlwire
