#pragma once

#include <uv.h>

#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

namespace curlwire {

// A thread's libuv loop, with a count of our handles on it: the thread may not end until they have closed.
class Loop {
 public:
  explicit Loop(uv_loop_t* loop) : loop_(loop) {}

  uv_loop_t* get() const { return loop_; }

  void WhenAllClosed(std::function<void()> done) {
    all_closed_ = std::move(done);
    if (open_handles_ == 0) std::exchange(all_closed_, nullptr)();
  }

 private:
  template <class>
  friend class UvHandle;

  void HandleClosed() {
    if (--open_handles_ == 0 && all_closed_) std::exchange(all_closed_, nullptr)();
  }

  uv_loop_t* loop_;
  size_t open_handles_ = 0;
  std::function<void()> all_closed_;
};

// Owns a libuv handle. No callback arrives after Close; the memory goes when libuv has let go of it.
template <class Handle>
class UvHandle {
 public:
  // `init` is the handle's uv_*_init function, and `arguments` are what that takes after the handle.
  template <class Init, class... Arguments>
  UvHandle(Loop& loop, void* owner, Init init, Arguments... arguments) : loop_(loop), handle_(new Handle()) {
    if (const int status = init(loop.get(), handle_, arguments...); status != 0) {
      delete handle_;
      throw std::runtime_error(std::string("The event loop refused a handle: ") + uv_strerror(status));
    }
    handle_->data = owner;
    ++loop.open_handles_;
  }
  UvHandle(const UvHandle&) = delete;
  UvHandle& operator=(const UvHandle&) = delete;
  ~UvHandle() { Close(); }

  Handle* get() const { return handle_; }
  explicit operator bool() const { return handle_ != nullptr; }

  void KeepLoopAlive(bool keep) {
    if (handle_ != nullptr) (keep ? uv_ref : uv_unref)(reinterpret_cast<uv_handle_t*>(handle_));
  }

  void Close() {
    if (handle_ == nullptr) return;
    handle_->data = &loop_;
    uv_close(reinterpret_cast<uv_handle_t*>(std::exchange(handle_, nullptr)), [](uv_handle_t* closed) {
      auto* loop = static_cast<Loop*>(closed->data);
      delete reinterpret_cast<Handle*>(closed);
      loop->HandleClosed();
    });
  }

 private:
  Loop& loop_;
  Handle* handle_;
};

}  // namespace curlwire
