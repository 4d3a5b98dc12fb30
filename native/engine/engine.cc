#include "engine/engine.h"

#include <cstdlib>
#include <string_view>

#include "support/block_cache.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace curlwire {
namespace {

std::shared_ptr<Loop> CreateLoop(Napi::Value set_immediate, Loop::Callback on_turn) {
  if (set_immediate.IsFunction())
    return CreateNapiLoop(set_immediate.As<Napi::Function>(), std::move(on_turn));
  return CreateUvLoop(set_immediate.Env(), std::move(on_turn));
}

std::unique_ptr<Poller> CreatePoller(Loop& loop, Poller::Wake wake) {
#ifdef __linux__
  // The variable lets tests reach the poller of other systems.
  const char* choice = std::getenv("CURLWIRE_POLLER");
  if (choice == nullptr || std::string_view(choice) != "uv") return CreateEpollPoller(loop, std::move(wake));
#endif
  return CreatePortablePoller(loop, std::move(wake));
}

}  // namespace

void Engine::Start(Napi::Value set_immediate) {
  const Napi::Env env = set_immediate.Env();
  // Deno gives every copy of the package on a thread the same addon.
  if (env.GetInstanceData<std::shared_ptr<Engine>>() != nullptr) return;
  auto engine = std::make_shared<Engine>(set_immediate);
  engine->loop_->AtEnd([self = engine.get()] { self->Shutdown(); });
  env.SetInstanceData(new std::shared_ptr<Engine>(std::move(engine)));
}

const std::shared_ptr<Engine>& Engine::Of(Napi::Env env) {
  const auto* engine = env.GetInstanceData<std::shared_ptr<Engine>>();
  if (engine == nullptr) throw std::logic_error("The addon was not started. Load it by way of the package");
  return *engine;
}

Engine::Engine(Napi::Value set_immediate)
    : env_(set_immediate.Env()),
      loop_(CreateLoop(set_immediate, [this] { Wake(nullptr); })),
      poller_(CreatePoller(*loop_, [this](const std::function<void()>& work) { Wake(work); })),
      chunks_(std::make_shared<ChunkPool>(*loop_)),
      trim_timer_(loop_->CreateTimer([this] { Trim(); })) {
  block_cache::Open();
}

void Engine::Wake(const std::function<void()>& work) noexcept {
  awake_ = true;
  RunRound(work);
  // On libuv, the microtasks of that round have often queued the next request or the next chunk. Going on at
  // once saves a turn of the loop; going on only once keeps the loop turning.
  if (has_work()) RunRound(nullptr);
  awake_ = false;
  loop_->Spin(has_work());
}

void Engine::RunRound(const std::function<void()>& work) noexcept {
  try {
    const Napi::HandleScope handles(env_);
    // No microtask may run inside libcurl.
    loop_->RunBeforeMicrotasks([&] {
      if (work) work();
      // The loop goes by index, because a step may schedule a task for the next round, or remove one.
      const size_t count = tasks_.size();
      for (size_t i = 0; i < count; ++i) {
        if (Task* task = std::exchange(tasks_[i], nullptr)) task->Step();
      }
      std::erase(tasks_, nullptr);
      for (const auto& emitter : std::exchange(emitters_, {})) emitter->EmitEvents();
    });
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
  if (!awake_) loop_->Spin(true);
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
  if (keep ? keep_alive_count_++ == 0 : --keep_alive_count_ == 0) loop_->KeepAlive(keep);
}

void Engine::DisownSocket(curl_socket_t socket) {
  if (const auto node = socket_owners_.extract(socket)) node.mapped()->OnSocketClosed(socket);
}

// The first time is after the pool of chunks has let go of its blocks. The others are for the burst's
// Buffers, which V8 collects when the thread has been idle for a while.
void Engine::ReturnMemorySoon() {
  constexpr uint64_t kFirstMilliseconds = 1500;
  constexpr int kTrims = 4;
  trims_left_ = kTrims;
  if (trim_timer_) trim_timer_->Start(kFirstMilliseconds);
}

void Engine::Trim() {
#ifdef __GLIBC__
  constexpr uint64_t kLaterMilliseconds = 10'000;
  malloc_trim(0);
  if (--trims_left_ > 0) trim_timer_->Start(kLaterMilliseconds);
#endif
}

// Each multi drops its transfers first. Idle handles and shares go later, with their JS objects.
void Engine::Shutdown() {
  while (!resources_.empty()) resources_.extract(resources_.begin()).value()->Shutdown();
  emitters_.clear();
  poller_->Shutdown();
  chunks_->Shutdown();
  trim_timer_.reset();
  block_cache::Close();
}

}  // namespace curlwire
