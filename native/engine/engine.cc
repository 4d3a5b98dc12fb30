#include "engine/engine.h"

#include <cstdlib>
#include <string_view>

#include "support/block_cache.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace curlwire {
namespace {

uv_loop_t* LoopOf(Napi::Env env) {
  uv_loop_t* loop = nullptr;
  if (napi_get_uv_event_loop(env, &loop) != napi_ok) throw Napi::Error::New(env);
  return loop;
}

std::unique_ptr<Poller> CreatePoller(Loop& loop, Poller::Wake wake) {
#ifdef __linux__
  // The variable lets tests reach the poller of other systems.
  const char* choice = std::getenv("CURLWIRE_POLLER");
  if (choice == nullptr || std::string_view(choice) != "uv") return CreateEpollPoller(loop, std::move(wake));
#endif
  return CreateUvPoller(loop, std::move(wake));
}

}  // namespace

void Engine::Install(Napi::Env env) {
  auto engine = std::make_shared<Engine>(env);
  // The hook holds the environment, and so the engine, until it is removed.
  const napi_async_cleanup_hook shutdown = [](napi_async_cleanup_hook_handle hook, void* data) {
    auto* self = static_cast<Engine*>(data);
    self->Shutdown();
    self->loop_.WhenAllClosed([hook] { napi_remove_async_cleanup_hook(hook); });
  };
  if (napi_add_async_cleanup_hook(env, shutdown, engine.get(), nullptr) != napi_ok)
    throw Napi::Error::New(env);
  env.SetInstanceData(new std::shared_ptr<Engine>(std::move(engine)));
}

const std::shared_ptr<Engine>& Engine::Of(Napi::Env env) {
  return *env.GetInstanceData<std::shared_ptr<Engine>>();
}

Engine::Engine(Napi::Env env)
    : env_(env),
      loop_(LoopOf(env)),
      poller_(CreatePoller(loop_, [this](const std::function<void()>& work) { Wake(work); })),
      chunks_(std::make_shared<ChunkPool>(loop_)),
      idle_(loop_, this, uv_idle_init),
      keep_alive_(loop_, this, uv_async_init, nullptr),
      trim_timer_(loop_, this, uv_timer_init),
      resource_(Napi::Persistent(Napi::Object::New(env))),
      context_(std::make_unique<Napi::AsyncContext>(env, "curlwire", resource_.Value())) {
  keep_alive_.KeepLoopAlive(false);
  trim_timer_.KeepLoopAlive(false);
  block_cache::Open();
}

void Engine::Wake(const std::function<void()>& work) noexcept {
  awake_ = true;
  RunRound(work);
  // The microtasks of that round have often queued the next request or the next chunk. Going on at once
  // saves a turn of the loop; going on only once keeps the loop turning.
  if (has_work()) RunRound(nullptr);
  awake_ = false;
  if (has_work()) {
    WakeSoon();
  } else {
    uv_idle_stop(idle_.get());
  }
}

void Engine::RunRound(const std::function<void()>& work) noexcept {
  try {
    const Napi::HandleScope handles(env_);
    // Microtasks run when the outermost scope closes, so this one keeps them out of libcurl.
    const Napi::CallbackScope scope(env_, *context_);
    if (work) work();
    // The loop goes by index, because a step may schedule a task for the next round, or remove one.
    const size_t count = tasks_.size();
    for (size_t i = 0; i < count; ++i) {
      if (Task* task = std::exchange(tasks_[i], nullptr)) task->Step();
    }
    std::erase(tasks_, nullptr);
    for (const auto& emitter : std::exchange(emitters_, {})) emitter->EmitEvents();
  } catch (const std::exception& error) {
    // Each transfer catches its own failures, so this is the engine itself out of memory.
    napi_handle_scope handles = nullptr;
    napi_value message = nullptr;
    napi_value exception = nullptr;
    napi_open_handle_scope(env_, &handles);
    napi_create_string_utf8(env_, error.what(), NAPI_AUTO_LENGTH, &message);
    if (napi_create_error(env_, nullptr, message, &exception) == napi_ok)
      napi_fatal_exception(env_, exception);
    napi_close_handle_scope(env_, handles);
  }
}

void Engine::WakeSoon() {
  if (awake_ || !idle_) return;
  uv_idle_start(idle_.get(), [](uv_idle_t* soon) { static_cast<Engine*>(soon->data)->Wake(nullptr); });
}

void Engine::Schedule(Task& task) {
  tasks_.push_back(&task);
  WakeSoon();
}

void Engine::Unschedule(const Task& task) {
  for (Task*& scheduled : tasks_) {
    if (scheduled == &task) scheduled = nullptr;
  }
}

void Engine::ScheduleEvents(std::shared_ptr<Emitter> emitter) {
  emitters_.push_back(std::move(emitter));
  WakeSoon();
}

void Engine::KeepAlive(bool keep) {
  if (keep ? keep_alive_count_++ == 0 : --keep_alive_count_ == 0) keep_alive_.KeepLoopAlive(keep);
}

void Engine::ReturnMemorySoon() {
#ifdef __GLIBC__
  // The first time is after the pool of chunks has let go of its blocks. The others are for the burst's
  // Buffers, which V8 collects when the thread has been idle for a while.
  constexpr uint64_t kFirstMilliseconds = 1500;
  constexpr uint64_t kLaterMilliseconds = 10'000;
  constexpr int kTrims = 4;
  const uv_timer_cb trim = [](uv_timer_t* timer) {
    malloc_trim(0);
    if (--static_cast<Engine*>(timer->data)->trims_left_ == 0) uv_timer_stop(timer);
  };
  trims_left_ = kTrims;
  if (trim_timer_) uv_timer_start(trim_timer_.get(), trim, kFirstMilliseconds, kLaterMilliseconds);
#endif
}

// Each multi drops its transfers first. Idle handles and shares go later, with their JS objects.
void Engine::Shutdown() {
  while (!resources_.empty()) resources_.extract(resources_.begin()).value()->Shutdown();
  emitters_.clear();
  poller_->Shutdown();
  chunks_->Shutdown();
  idle_.Close();
  keep_alive_.Close();
  trim_timer_.Close();
  context_.reset();
  resource_.Reset();
  block_cache::Close();
}

}  // namespace curlwire
