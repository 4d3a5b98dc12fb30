#pragma once

#ifdef __linux__

#include <cstdint>
#include <optional>
#include <vector>

#include "io/poller.h"

namespace curlwire {

// One epoll set behind one uv_poll_t. libcurl drops and renews its interest in a kept-alive connection with
// every request, so such a socket stays in the set until it closes or fires unwanted.
class EpollPoller final : public Poller {
 public:
  EpollPoller(Loop& loop, Wake wake);
  EpollPoller(const EpollPoller&) = delete;
  EpollPoller& operator=(const EpollPoller&) = delete;
  ~EpollPoller() override { Shutdown(); }

  bool Watch(curl_socket_t socket, int interest, SocketUser& user) override;
  void Unwatch(curl_socket_t socket, const SocketUser& user) override;
  void UnwatchAll(const SocketUser& user) override;
  void Opened(curl_socket_t socket) override;
  void Closing(curl_socket_t socket) override;
  void Shutdown() override;

 private:
  struct Slot {
    SocketUser* user = nullptr;
    uint32_t registered_events = 0;
    bool announces_close = false;
  };

  Slot& SlotOf(curl_socket_t socket);
  void Deregister(curl_socket_t socket);
  void Dispatch();

  Wake wake_;
  int set_;
  std::optional<UvHandle<uv_poll_t>> watcher_;
  std::vector<Slot> slots_;
};

}  // namespace curlwire

#endif
