#pragma once

#include <optional>

#include "engine/engine.h"
#include "support/listener.h"

namespace curlwire {

// Tells JS when the socket of a CONNECT_ONLY handle can be read or written.
class SocketMonitor final : private Engine::Resource {
 public:
  // Throws if the handle has no connection.
  SocketMonitor(Engine& engine, Listener& listener, CURL* handle);
  SocketMonitor(const SocketMonitor&) = delete;
  SocketMonitor& operator=(const SocketMonitor&) = delete;
  ~SocketMonitor() { Shutdown(); }

 private:
  static void OnReady(uv_poll_t* watcher, int status, int events);
  void Shutdown() override;

  Engine& engine_;
  Listener& listener_;
  // This is a duplicate, because libcurl may close its own at any time, or have it watched by the poller.
  curl_socket_t socket_;
  std::optional<UvHandle<uv_poll_t>> watcher_;
};

}  // namespace curlwire
