#include "io/uv_poller.h"

namespace curlwire {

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

}  // namespace curlwire
