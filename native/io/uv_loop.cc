#include <uv.h>

#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include "io/loop.h"

namespace curlwire {
namespace {

static_assert(UV_READABLE == CURL_POLL_IN);
static_assert(UV_READABLE == CURL_CSELECT_IN);
static_assert(UV_WRITABLE == CURL_POLL_OUT);
static_assert(UV_WRITABLE == CURL_CSELECT_OUT);

// Every handle shares this until libuv has closed it. The thread may not end before the last has.
struct OpenHandles {
  ~OpenHandles() {
    if (cleanup_hook != nullptr) napi_remove_async_cleanup_hook(cleanup_hook);
  }

  uv_loop_t* loop = nullptr;
  napi_async_cleanup_hook_handle cleanup_hook = nullptr;
};

// Owns a libuv handle and its callback. Their memory goes when libuv has let go of it.
template <class Handle, class Callback = Loop::Callback>
class UvHandle {
 public:
  // `init` is the handle's uv_*_init function, and `arguments` are what that takes after the handle.
  template <class Init, class... Arguments>
  UvHandle(std::shared_ptr<OpenHandles> open, Callback callback, Init init, Arguments... arguments)
      : block_(new Block{{}, std::move(callback), std::move(open)}) {
    if (const int status = init(block_->open->loop, get(), arguments...); status != 0) {
      delete block_;
      throw std::runtime_error(std::string("The event loop refused a handle: ") + uv_strerror(status));
    }
    get()->data = block_;
  }
  UvHandle(const UvHandle&) = delete;
  UvHandle& operator=(const UvHandle&) = delete;
  ~UvHandle() {
    uv_close(base(), [](uv_handle_t* closed) { delete static_cast<Block*>(closed->data); });
  }

  static const Callback& CallbackOf(Handle* handle) { return static_cast<Block*>(handle->data)->callback; }

  Handle* get() const { return &block_->handle; }
  void KeepLoopAlive(bool keep) { keep ? uv_ref(base()) : uv_unref(base()); }

 private:
  struct Block {
    Handle handle;
    Callback callback;
    std::shared_ptr<OpenHandles> open;
  };

  uv_handle_t* base() const { return reinterpret_cast<uv_handle_t*>(get()); }

  Block* block_;
};

template <class Handle>
void RunCallback(Handle* handle) {
  UvHandle<Handle>::CallbackOf(handle)();
}

class UvTimer final : public Loop::Timer {
 public:
  UvTimer(std::shared_ptr<OpenHandles> open, Loop::Callback on_due)
      : handle_(std::move(open), std::move(on_due), uv_timer_init) {
    handle_.KeepLoopAlive(false);
  }

  void Start(uint64_t milliseconds) override { uv_timer_start(handle_.get(), RunCallback, milliseconds, 0); }
  void Stop() override { uv_timer_stop(handle_.get()); }

 private:
  UvHandle<uv_timer_t> handle_;
};

class UvWatcher final : public Loop::Watcher {
 public:
  UvWatcher(std::shared_ptr<OpenHandles> open, curl_socket_t socket, OnReady on_ready)
      : handle_(std::move(open), std::move(on_ready), uv_poll_init_socket, socket) {
    handle_.KeepLoopAlive(false);
  }

  bool Watch(int interest) override {
    const uv_poll_cb report = [](uv_poll_t* handle, int status, int events) {
      decltype(handle_)::CallbackOf(handle)(status < 0 ? uv_strerror(status) : nullptr, events);
    };
    return uv_poll_start(handle_.get(), interest, report) == 0;
  }

 private:
  UvHandle<uv_poll_t, OnReady> handle_;
};

class UvLoop final : public Loop {
 public:
  UvLoop(Napi::Env env, Callback on_turn) : env_(env), resource_(Napi::Persistent(Napi::Object::New(env))) {
    if (napi_get_uv_event_loop(env, &open_->loop) != napi_ok) throw Napi::Error::New(env);
    idle_.emplace(open_, std::move(on_turn), uv_idle_init);
    keep_alive_.emplace(open_, nullptr, uv_async_init, nullptr).KeepLoopAlive(false);
    context_.emplace(env, "curlwire", resource_.Value());
  }

  std::unique_ptr<Timer> CreateTimer(Callback on_due) override {
    return std::make_unique<UvTimer>(open_, std::move(on_due));
  }

  std::unique_ptr<Watcher> CreateWatcher(curl_socket_t socket, Watcher::OnReady on_ready) override {
    return std::make_unique<UvWatcher>(open_, socket, std::move(on_ready));
  }

  void Spin(bool spins) override {
    if (idle_) spins ? uv_idle_start(idle_->get(), RunCallback) : uv_idle_stop(idle_->get());
  }

  void KeepAlive(bool keep) override {
    if (keep_alive_) keep_alive_->KeepLoopAlive(keep);
  }

  void RunBeforeMicrotasks(const Callback& work) override {
    // Microtasks run when the outermost scope closes.
    const Napi::CallbackScope scope(env_, *context_);
    work();
  }

  void AtEnd(Callback shutdown) override {
    shutdown_ = std::move(shutdown);
    // The hook holds the environment, and so this loop's owner, until it is removed.
    const napi_async_cleanup_hook close = [](napi_async_cleanup_hook_handle hook, void* self) {
      static_cast<UvLoop*>(self)->Close(hook);
    };
    if (napi_add_async_cleanup_hook(env_, close, this, nullptr) != napi_ok) throw Napi::Error::New(env_);
  }

 private:
  void Close(napi_async_cleanup_hook_handle hook) {
    shutdown_();
    idle_.reset();
    keep_alive_.reset();
    context_.reset();
    resource_.Reset();
    std::exchange(open_, nullptr)->cleanup_hook = hook;
  }

  Napi::Env env_;
  std::shared_ptr<OpenHandles> open_ = std::make_shared<OpenHandles>();
  std::optional<UvHandle<uv_idle_t>> idle_;
  std::optional<UvHandle<uv_async_t>> keep_alive_;
  Napi::ObjectReference resource_;
  std::optional<Napi::AsyncContext> context_;
  Callback shutdown_;
};

}  // namespace

std::shared_ptr<Loop> CreateUvLoop(Napi::Env env, Loop::Callback on_turn) {
  return std::make_shared<UvLoop>(env, std::move(on_turn));
}

}  // namespace curlwire
