#include "multi/engine.h"

#include "easy/easy.h"
#include "multi/multi.h"
#include "support/block_cache.h"

namespace curlwire {
namespace {

uv_loop_t* LoopOf(Napi::Env env) {
  uv_loop_t* loop = nullptr;
  if (napi_get_uv_event_loop(env, &loop) != napi_ok) throw Napi::Error::New(env);
  return loop;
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
      poller_(Poller::Create(loop_, [this](const std::function<void()>& work) { Wake(work); })),
      chunks_(std::make_shared<ChunkPool>(loop_)),
      soon_(loop_, this, uv_idle_init),
      keep_alive_(loop_, this, uv_async_init, nullptr),
      resource_(Napi::Persistent(Napi::Object::New(env))),
      context_(std::make_unique<Napi::AsyncContext>(env, "curlwire", resource_.Value())) {
  keep_alive_.KeepLoopAlive(false);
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
    uv_idle_stop(soon_.get());
  }
}

void Engine::RunRound(const std::function<void()>& work) noexcept {
  try {
    const Napi::HandleScope handles(env_);
    // Microtasks run when the outermost scope closes, so this one keeps them out of libcurl.
    const Napi::CallbackScope scope(env_, *context_);
    if (work) work();
    // By position: a step may schedule a multi again, for the next round, or close one.
    const size_t count = due_.size();
    for (size_t i = 0; i < count; ++i) {
      if (Multi* multi = std::exchange(due_[i], nullptr)) multi->Step();
    }
    std::erase(due_, nullptr);
    for (const std::shared_ptr<Easy>& easy : std::exchange(news_, {})) easy->TellNews();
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
  if (awake_ || !soon_) return;
  uv_idle_start(soon_.get(), [](uv_idle_t* soon) { static_cast<Engine*>(soon->data)->Wake(nullptr); });
}

void Engine::Schedule(Multi& multi) {
  due_.push_back(&multi);
  WakeSoon();
}

void Engine::Unschedule(const Multi& multi) {
  for (Multi*& due : due_) {
    if (due == &multi) due = nullptr;
  }
}

void Engine::Announce(std::shared_ptr<Easy> easy) {
  news_.push_back(std::move(easy));
  WakeSoon();
}

void Engine::KeepAlive(bool keep) {
  if (keep ? keep_alive_count_++ == 0 : --keep_alive_count_ == 0) keep_alive_.KeepLoopAlive(keep);
}

// Children first: each multi drops its transfers. Idle handles and shares go later, with their JS objects.
void Engine::Shutdown() {
  while (!residents_.empty()) residents_.extract(residents_.begin()).value()->Evict();
  news_.clear();
  poller_->Shutdown();
  chunks_->Shutdown();
  soon_.Close();
  keep_alive_.Close();
  context_.reset();
  resource_.Reset();
  block_cache::Close();
}

}  // namespace curlwire
