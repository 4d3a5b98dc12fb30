#pragma once

#include <memory>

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
  void KeepAlive(bool keep);
  void OnReady(const char* error, int events);
  void Shutdown() override;

  Engine& engine_;
  Listener& listener_;
  // This is a duplicate, because libcurl may close its own at any time, or have it watched by the poller.
  curl_socket_t socket_;
  std::unique_ptr<Loop::Watcher> watcher_;
  bool keeps_alive_ = false;
};

}  // namespace curlwire
