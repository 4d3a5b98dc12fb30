#include <atomic>
#include <map>
#include <optional>
#include <utility>

#include "io/loop.h"
#include "io/waiter.h"

namespace curlwire {
namespace {

using Clock = Waiter::Clock;

// Timers and sockets belong to the JS thread, which looks at them all in one turn. Between turns a Waiter
// sleeps, and asks for the next through a thread-safe function.
//
// That function only passes the turn to setImmediate. A runtime drains such a function's queue before it does
// anything else, so a fast transfer would otherwise starve the rest of the program.
class NapiLoop final : public Loop, public std::enable_shared_from_this<NapiLoop> {
 public:
  NapiLoop(Napi::Env env, Callback on_turn) : env_(env), on_turn_(std::move(on_turn)) {}

  void Open(Napi::Function set_immediate);

  std::unique_ptr<Timer> CreateTimer(Callback on_due) override;
  std::unique_ptr<Watcher> CreateWatcher(curl_socket_t socket, Watcher::OnReady on_ready) override;
  void Spin(bool spins) override;
  void KeepAlive(bool keep) override;
  // A turn is a function that JS calls, and no runtime runs microtasks in the middle of one.
  void RunBeforeMicrotasks(const Callback& work) override { work(); }
  void AtEnd(Callback shutdown) override;

 private:
  class NapiTimer;
  class NapiWatcher;

  struct Watch {
    curl_socket_t socket;
    Watcher::OnReady on_ready;
    int interest = CURL_POLL_NONE;
  };

  void NoteChange();
  void RequestTurn();
  void ScheduleTurn(napi_value set_immediate);
  void UpdateKeepAlive();
  void Turn();
  void RunTimers();
  void RunWatchers();
  std::vector<pollfd> WatchedSockets(std::vector<uint64_t>* numbers = nullptr) const;
  void Close();

  Napi::Env env_;
  Callback on_turn_;
  Callback shutdown_;
  Napi::FunctionReference turn_;
  napi_threadsafe_function request_turn_ = nullptr;
  std::optional<Waiter> waiter_;
  std::atomic<bool> is_turn_requested_ = false;

  std::multimap<Clock::time_point, NapiTimer*> deadlines_;
  // A number is never used twice, unlike a socket's, so a callback cannot pass its events to a newcomer.
  std::map<uint64_t, Watch> watches_;
  uint64_t next_watch_number_ = 0;
  bool spins_ = false;
  bool is_kept_alive_ = false;
  bool in_turn_ = false;
};

class NapiLoop::NapiTimer final : public Timer {
 public:
  NapiTimer(NapiLoop& loop, Callback on_due) : loop_(loop), on_due_(std::move(on_due)) {}
  ~NapiTimer() override { Stop(); }

  void Start(uint64_t milliseconds) override {
    // A century, because the clock counts nanoseconds and would overflow soon after.
    constexpr uint64_t kLongest = uint64_t{100} * 365 * 24 * 60 * 60 * 1000;
    Stop();
    const auto deadline = Clock::now() + std::chrono::milliseconds(std::min(milliseconds, kLongest));
    entry_ = loop_.deadlines_.emplace(deadline, this);
    loop_.NoteChange();
  }

  void Stop() override {
    if (entry_) loop_.deadlines_.erase(*std::exchange(entry_, std::nullopt));
  }

  void Fire() {
    Stop();
    const Callback outlives_timer = on_due_;
    outlives_timer();
  }

 private:
  NapiLoop& loop_;
  Callback on_due_;
  std::optional<decltype(deadlines_)::iterator> entry_;
};

class NapiLoop::NapiWatcher final : public Watcher {
 public:
  NapiWatcher(NapiLoop& loop, curl_socket_t socket, OnReady on_ready)
      : loop_(loop), number_(loop.next_watch_number_++) {
    loop_.watches_.emplace(number_, NapiLoop::Watch{socket, std::move(on_ready)});
  }

  ~NapiWatcher() override {
    loop_.watches_.erase(number_);
    // The waiter must let go of the socket, or the system would keep it open after it has been closed.
    loop_.NoteChange();
  }

  bool Watch(int interest) override {
    loop_.watches_.at(number_).interest = interest;
    loop_.NoteChange();
    return true;
  }

 private:
  NapiLoop& loop_;
  uint64_t number_;
};

void NapiLoop::Open(Napi::Function set_immediate) {
  waiter_.emplace([this] { RequestTurn(); });
  turn_ = Napi::Persistent(Napi::Function::New(env_, [this](const Napi::CallbackInfo&) { Turn(); }));

  // The thread-safe function shares the loop, since runtimes differ on whether it ends before the cleanup
  // hook.
  using Owner = std::shared_ptr<NapiLoop>;
  const napi_finalize finalize = [](napi_env, void* data, void*) {
    const std::unique_ptr<Owner> loop(static_cast<Owner*>(data));
    (*loop)->waiter_.reset();
    (*loop)->request_turn_ = nullptr;
  };
  const napi_threadsafe_function_call_js schedule = [](napi_env env, napi_value function, void* self, void*) {
    if (env != nullptr) static_cast<NapiLoop*>(self)->ScheduleTurn(function);
  };
  auto owner = std::make_unique<Owner>(shared_from_this());
  if (napi_create_threadsafe_function(env_, set_immediate, nullptr, Napi::String::New(env_, "curlwire"), 0, 1,
                                      owner.get(), finalize, this, schedule, &request_turn_) != napi_ok) {
    throw Napi::Error::New(env_);
  }
  std::ignore = owner.release();
  UpdateKeepAlive();
}

std::unique_ptr<Loop::Timer> NapiLoop::CreateTimer(Callback on_due) {
  return std::make_unique<NapiTimer>(*this, std::move(on_due));
}

std::unique_ptr<Loop::Watcher> NapiLoop::CreateWatcher(curl_socket_t socket, Watcher::OnReady on_ready) {
  return std::make_unique<NapiWatcher>(*this, socket, std::move(on_ready));
}

void NapiLoop::Spin(bool spins) {
  if (std::exchange(spins_, spins) == spins) return;
  UpdateKeepAlive();
  NoteChange();
}

void NapiLoop::KeepAlive(bool keep) {
  is_kept_alive_ = keep;
  UpdateKeepAlive();
}

void NapiLoop::UpdateKeepAlive() {
  if (request_turn_ == nullptr) return;
  if (is_kept_alive_ || spins_) {
    napi_ref_threadsafe_function(env_, request_turn_);
  } else {
    napi_unref_threadsafe_function(env_, request_turn_);
  }
}

// The end of a turn tells the waiter of every change.
void NapiLoop::NoteChange() {
  if (!in_turn_ && waiter_) RequestTurn();
}

// Safe on any thread, and in a finalizer.
void NapiLoop::RequestTurn() {
  if (is_turn_requested_.exchange(true)) return;
  if (napi_call_threadsafe_function(request_turn_, nullptr, napi_tsfn_nonblocking) != napi_ok)
    is_turn_requested_ = false;
}

void NapiLoop::ScheduleTurn(napi_value set_immediate) {
  if (!waiter_) return;
  napi_value turn = nullptr;
  napi_value global = nullptr;
  napi_value immediate = nullptr;
  napi_get_reference_value(env_, turn_, &turn);
  napi_get_global(env_, &global);
  // The runtime reports what was thrown, and the next change asks again.
  if (napi_call_function(env_, global, set_immediate, 1, &turn, &immediate) != napi_ok)
    is_turn_requested_ = false;
}

void NapiLoop::Turn() {
  is_turn_requested_ = false;
  // Bun can run its loop from inside a callback of ours.
  if (!waiter_ || std::exchange(in_turn_, true)) return;
  try {
    RunTimers();
    RunWatchers();
    if (spins_) on_turn_();
    in_turn_ = false;
    if (!waiter_) return;
    if (spins_) return RequestTurn();
    waiter_->WaitFor(WatchedSockets(), deadlines_.empty() ? Waiter::kNever : deadlines_.begin()->first);
  } catch (const std::exception&) {
    // Memory ran out. If the program survives the error, its transfers must not hang.
    in_turn_ = false;
    NoteChange();
    throw;
  }
}

void NapiLoop::RunTimers() {
  const Clock::time_point now = Clock::now();
  while (!deadlines_.empty() && deadlines_.begin()->first < now) deadlines_.begin()->second->Fire();
}

void NapiLoop::RunWatchers() {
  std::vector<uint64_t> numbers;
  std::vector<pollfd> sockets = WatchedSockets(&numbers);
  if (sockets.empty() || PollSockets(sockets, 0) <= 0) return;
  for (size_t i = 0; i < sockets.size(); ++i) {
    const int found = sockets[i].revents;
    const auto entry = found == 0 ? watches_.end() : watches_.find(numbers[i]);
    if (entry == watches_.end() || entry->second.interest == CURL_POLL_NONE) continue;
    Watch& watch = entry->second;
    const Watcher::OnReady outlives_watcher = watch.on_ready;
    if ((found & (POLLERR | POLLNVAL)) != 0) {
      watch.interest = CURL_POLL_NONE;
      outlives_watcher("the socket has failed", 0);
    } else if (const int events = ((found & (POLLIN | POLLHUP)) != 0 ? CURL_CSELECT_IN : 0) |
                                  ((found & (POLLOUT | POLLHUP)) != 0 ? CURL_CSELECT_OUT : 0);
               (events & watch.interest) != 0) {
      outlives_watcher(nullptr, events & watch.interest);
    }
  }
}

std::vector<pollfd> NapiLoop::WatchedSockets(std::vector<uint64_t>* numbers) const {
  std::vector<pollfd> sockets;
  for (const auto& [number, watch] : watches_) {
    const int events = ((watch.interest & CURL_POLL_IN) != 0 ? POLLIN : 0) |
                       ((watch.interest & CURL_POLL_OUT) != 0 ? POLLOUT : 0);
    if (events == 0) continue;
    sockets.push_back({.fd = watch.socket, .events = static_cast<short>(events), .revents = 0});
    if (numbers != nullptr) numbers->push_back(number);
  }
  return sockets;
}

void NapiLoop::AtEnd(Callback shutdown) {
  shutdown_ = std::move(shutdown);
  const napi_cleanup_hook close = [](void* self) { static_cast<NapiLoop*>(self)->Close(); };
  if (napi_add_env_cleanup_hook(env_, close, this) != napi_ok) throw Napi::Error::New(env_);
}

void NapiLoop::Close() {
  waiter_.reset();
  shutdown_();
  turn_.Reset();
  if (request_turn_ != nullptr)
    napi_release_threadsafe_function(std::exchange(request_turn_, nullptr), napi_tsfn_abort);
}

}  // namespace

std::shared_ptr<Loop> CreateNapiLoop(Napi::Function set_immediate, Loop::Callback on_turn) {
  auto loop = std::make_shared<NapiLoop>(set_immediate.Env(), std::move(on_turn));
  loop->Open(set_immediate);
  return loop;
}

}  // namespace curlwire
