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
    watcher_ = engine.loop().CreateWatcher(socket_,
                                           [this](const char* error, int events) { OnReady(error, events); });
    engine.Register(*this);
  } catch (...) {
    watcher_.reset();
    CloseSocket(socket_);
    throw;
  }
  watcher_->Watch(CURL_POLL_INOUT);
  KeepAlive(true);
  listener.Hold();
}

void SocketMonitor::KeepAlive(bool keep) {
  if (keep != std::exchange(keeps_alive_, keep)) engine_.KeepAlive(keep);
}

void SocketMonitor::OnReady(const char* error, int events) {
  // No event follows an error.
  if (error != nullptr) KeepAlive(false);
  // The bits of `events` are also those of SocketState. JS may end the monitor, so only its owner's listener
  // is used from here on.
  engine_.Wake([&listener = listener_, error, events] {
    const Napi::Env env = listener.env();
    listener.Emit("onSocket", {FromText(env, error), Napi::Value::From(env, events)});
  });
}

void SocketMonitor::Shutdown() {
  if (!watcher_) return;
  watcher_.reset();
  KeepAlive(false);
  CloseSocket(socket_);
  engine_.Unregister(*this);
  listener_.Release();
}

}  // namespace curlwire
