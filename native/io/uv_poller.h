#pragma once

#include <unordered_map>

#include "io/poller.h"

namespace curlwire {

// The portable poller: a uv_poll_t for each socket, for as long as libcurl is interested in it.
class UvPoller final : public Poller {
 public:
  UvPoller(Loop& loop, Wake wake) : loop_(loop), wake_(std::move(wake)) {}

  bool Watch(curl_socket_t socket, int interest, SocketUser& user) override;
  void Unwatch(curl_socket_t socket, const SocketUser& user) override;
  void UnwatchAll(const SocketUser& user) override;
  void Opened(curl_socket_t /*socket*/) override {}
  void Closing(curl_socket_t socket) override { watches_.erase(socket); }
  void Shutdown() override { watches_.clear(); }

 private:
  struct Watcher {
    Watcher(UvPoller& owner, curl_socket_t watched)
        : poller(owner), socket(watched), handle(owner.loop_, this, uv_poll_init_socket, watched) {}

    UvPoller& poller;
    curl_socket_t socket;
    UvHandle<uv_poll_t> handle;
    SocketUser* user = nullptr;
    int events = 0;
  };

  static void OnReady(uv_poll_t* handle, int status, int events);

  Loop& loop_;
  Wake wake_;
  std::unordered_map<curl_socket_t, Watcher> watches_;
};

}  // namespace curlwire
