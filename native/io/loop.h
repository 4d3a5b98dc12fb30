#pragma once

#include <curl/curl.h>
#include <napi.h>

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>

namespace curlwire {

// All that the addon needs of a thread's event loop. Node gets libuv's own handles. Bun and Deno lack some of
// those, and get a driver that uses N-API alone.
//
// A timer or a watcher never keeps the thread alive, may be destroyed by its own callback, and does not call
// back once it is destroyed.
class Loop {
 public:
  using Callback = std::function<void()>;

  class Timer {
   public:
    virtual ~Timer() = default;
    // It fires once. A later call replaces an earlier one.
    virtual void Start(uint64_t milliseconds) = 0;
    virtual void Stop() = 0;
  };

  class Watcher {
   public:
    // `events` are CURL_CSELECT_* bits. After an `error`, nothing is watched until Watch is called again.
    using OnReady = std::function<void(const char* error, int events)>;

    virtual ~Watcher() = default;
    // `interest` is CURL_POLL_IN, _OUT, _INOUT or _NONE. False when the system refuses.
    virtual bool Watch(int interest) = 0;
  };

  // In milliseconds, from an arbitrary start.
  static uint64_t Now() {
    return static_cast<uint64_t>(std::chrono::steady_clock::now().time_since_epoch() /
                                 std::chrono::milliseconds(1));
  }

  virtual ~Loop() = default;

  virtual std::unique_ptr<Timer> CreateTimer(Callback on_due) = 0;
  // A socket may have only one watcher, which must be destroyed before the socket is closed.
  virtual std::unique_ptr<Watcher> CreateWatcher(curl_socket_t socket, Watcher::OnReady on_ready) = 0;

  // While it spins, the loop neither sleeps nor ends, and calls `on_turn` once in each turn.
  virtual void Spin(bool spins) = 0;
  virtual void KeepAlive(bool keep) = 0;

  // From a callback of the loop: runs work that calls JS, and holds microtasks back until it is over.
  virtual void RunBeforeMicrotasks(const Callback& work) = 0;

  // `shutdown` runs as the thread ends, and must destroy every timer and watcher. The loop then closes.
  virtual void AtEnd(Callback shutdown) = 0;
};

std::shared_ptr<Loop> CreateUvLoop(Napi::Env env, Loop::Callback on_turn);
std::shared_ptr<Loop> CreateNapiLoop(Napi::Function set_immediate, Loop::Callback on_turn);

}  // namespace curlwire
