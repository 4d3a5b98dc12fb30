#include <unordered_map>

#include "io/poller.h"

namespace curlwire {
namespace {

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

bool UvPoller::Watch(curl_socket_t socket, int interest, SocketUser& user) {
  Watcher& watcher = watches_.try_emplace(socket, *this, socket).first->second;
  watcher.user = &user;
  watcher.events = ((interest & CURL_POLL_IN) != 0 ? UV_READABLE : 0) |
                   ((interest & CURL_POLL_OUT) != 0 ? UV_WRITABLE : 0);
  watcher.handle.KeepLoopAlive(false);
  return uv_poll_start(watcher.handle.get(), watcher.events, OnReady) == 0;
}

void UvPoller::Unwatch(curl_socket_t socket, const SocketUser& user) {
  const auto found = watches_.find(socket);
  if (found != watches_.end() && found->second.user == &user) watches_.erase(found);
}

void UvPoller::UnwatchAll(const SocketUser& user) {
  std::erase_if(watches_, [&](const auto& entry) { return entry.second.user == &user; });
}

void UvPoller::OnReady(uv_poll_t* handle, int status, int events) {
  const auto& watcher = *static_cast<Watcher*>(handle->data);
  if (status < 0) {
    // libuv stops the watcher on an error, though libcurl may have more to read before it meets that error.
    uv_poll_start(handle, watcher.events, OnReady);
    events = UV_READABLE | UV_WRITABLE;
  }
  const int ready = ((events & UV_READABLE) != 0 ? CURL_CSELECT_IN : 0) |
                    ((events & UV_WRITABLE) != 0 ? CURL_CSELECT_OUT : 0);
  watcher.poller.wake_(
      [user = watcher.user, socket = watcher.socket, ready] { user->OnSocketReady(socket, ready); });
}

}  // namespace

std::unique_ptr<Poller> CreateUvPoller(Loop& loop, Poller::Wake wake) {
  return std::make_unique<UvPoller>(loop, std::move(wake));
}

}  // namespace curlwire
