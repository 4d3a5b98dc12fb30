#include "easy/socket_monitor.h"

#include "io/socket.h"
#include "support/js.h"

namespace curlwire {

SocketMonitor::SocketMonitor(Engine& engine, Listener& listener, CURL* handle)
    : engine_(engine), listener_(listener), socket_(CURL_SOCKET_BAD) {
  curl_socket_t active = CURL_SOCKET_BAD;
  curl_easy_getinfo(handle, CURLINFO_ACTIVESOCKET, &active);
  if (active != CURL_SOCKET_BAD) socket_ = DuplicateSocket(active);
  if (socket_ == CURL_SOCKET_BAD) throw std::runtime_error("The handle's socket cannot be watched");
  try {
    watcher_.emplace(engine.loop(), this, uv_poll_init_socket, socket_);
    engine.Register(*this);
  } catch (...) {
    watcher_.reset();
    CloseSocket(socket_);
    throw;
  }
  uv_poll_start(watcher_->get(), UV_READABLE | UV_WRITABLE, OnReady);
  listener.Hold();
}

void SocketMonitor::OnReady(uv_poll_t* watcher, int status, int events) {
  const auto& monitor = *static_cast<SocketMonitor*>(watcher->data);
  // JS may end the monitor, so only its owner's listener is used from here on.
  monitor.engine_.Wake([&listener = monitor.listener_, status, events] {
    const Napi::Env env = listener.env();
    listener.Emit("onSocket", {FromText(env, status < 0 ? uv_strerror(status) : nullptr),
                               Napi::Value::From(env, events)});
  });
}

void SocketMonitor::Shutdown() {
  if (!watcher_) return;
  watcher_.reset();
  CloseSocket(socket_);
  engine_.Unregister(*this);
  listener_.Release();
}

}  // namespace curlwire
