#include "multi/multi.h"

#include "easy/easy.h"
#include "support/js.h"

namespace curlwire {
namespace {

constexpr size_t kSmallestPool = 64;

}  // namespace

Napi::Function Multi::Define(Napi::Env env) {
  return DefineClass(
      env, "Multi",
      {InstanceMethod<&Multi::SetNumber>("setNumber"), InstanceMethod<&Multi::AcceptPushes>("acceptPushes"),
       InstanceMethod<&Multi::Close>("close"), InstanceMethod<&Multi::CloseWhenIdle>("closeWhenIdle")});
}

Multi::Multi(const Napi::CallbackInfo& info)
    : ObjectWrap(info),
      engine_(Engine::Of(info.Env())),
      listener_(info[0]),
      timer_(engine_->loop(), this, uv_timer_init),
      sweeper_(engine_->loop(), this, uv_timer_init),
      handle_(curl_multi_init()) {
  if (!handle_) {
    throw Napi::Error::New(info.Env(),
                           "libcurl could not create a multi handle: out of memory or of descriptors");
  }
  info.This().As<Napi::Object>().TypeTag(&kTypeTag);
  timer_.KeepLoopAlive(false);
  sweeper_.KeepLoopAlive(false);
  curl_multi_setopt(handle_.get(), CURLMOPT_SOCKETFUNCTION, OnSocket);
  curl_multi_setopt(handle_.get(), CURLMOPT_SOCKETDATA, this);
  curl_multi_setopt(handle_.get(), CURLMOPT_TIMERFUNCTION, OnTimer);
  curl_multi_setopt(handle_.get(), CURLMOPT_TIMERDATA, this);
  curl_multi_setopt(handle_.get(), CURLMOPT_PUSHDATA, this);
#if LIBCURL_VERSION_NUM >= 0x081400
  // Closing would otherwise wait for every name lookup in progress.
  curl_multi_setopt(handle_.get(), CURLMOPT_QUICK_EXIT, 1L);
  // With the default of 20, a few lookups that hang would hold up all others. Threads start only on demand.
  curl_multi_setopt(handle_.get(), CURLMOPT_RESOLVE_THREADS_MAX, long{INT32_MAX});
#endif
  engine_->Admit(*this);
}

Napi::Value Multi::SetNumber(const Napi::CallbackInfo& info) {
  const auto option = static_cast<CURLMoption>(Int(info[0]));
  const int64_t value = Int64(info[1]);
  CURLMcode code = CURLM_UNKNOWN_OPTION;
  if (option < CURLOPTTYPE_OBJECTPOINT) {
    code = curl_multi_setopt(handle_.get(), option, static_cast<long>(value));
  } else if (option >= CURLOPTTYPE_OFF_T) {
    code = curl_multi_setopt(handle_.get(), option, static_cast<curl_off_t>(value));
  }
  if (code == CURLM_OK && option == CURLMOPT_MAXCONNECTS) {
    pool_size_is_users_ = value != 0;
    pool_size_ = 0;
  }
  return Napi::Number::New(info.Env(), code);
}

void Multi::Close(const Napi::CallbackInfo& /*info*/) {
  closing_ = true;
  if (engine_->in_libcurl()) {
    Schedule();
  } else {
    Evict();
  }
}

void Multi::CloseWhenIdle(const Napi::CallbackInfo& info) {
  if (members_.empty()) return Close(info);
  // The facade forgets this multi, and collecting it would end its transfers.
  if (!std::exchange(closes_when_idle_, true)) Ref();
}

void Multi::Leave(Easy& easy) {
  members_.erase(&easy);
  if (closes_when_idle_ && members_.empty()) Schedule();
}

std::shared_ptr<Origin> Multi::FindOrigin(const std::string& key) {
  return origins_.Find(key, engine_->loop(), [](Easy& easy) { easy.RequestAttention(); });
}

// The one teardown: for close(), garbage collection and the end of the thread.
void Multi::Evict() {
  if (!handle_) return;
  closing_ = true;
  // All are silenced first, since taking one off a shared connection can run the callbacks of another.
  for (Easy* easy : members_) easy->Silence();
  while (!members_.empty()) (*members_.begin())->shared_from_this()->Abandon();
  waiting_.clear();
  if (wake_up_descriptor_ != CURL_SOCKET_BAD) engine_->poller().Closing(wake_up_descriptor_);
  handle_.reset();
  engine_->poller().UnwatchAll(*this);
  timer_.Close();
  sweeper_.Close();
  engine_->Unschedule(*this);
  engine_->Dismiss(*this);
}

void Multi::Join(Easy& easy) {
  members_.insert(&easy);
  // libcurl sizes its pool by the transfers running now, and so closes warm connections whenever load dips.
  if (!pool_size_is_users_ && members_.size() * 2 > pool_size_) pool_size_ = 0;
}

CURLMcode Multi::Attach(CURL* handle) {
  if (!pool_size_is_users_ && pool_size_ == 0) {
    pool_size_ = std::max(kSmallestPool, members_.size() * 4);
    curl_multi_setopt(handle_.get(), CURLMOPT_MAXCONNECTS, static_cast<long>(pool_size_));
  }
  const Engine::InLibcurl inside(*engine_);
  return curl_multi_add_handle(handle_.get(), handle);
}

void Multi::Detach(CURL* handle) {
  const Engine::InLibcurl inside(*engine_);
  curl_multi_remove_handle(handle_.get(), handle);
  SweepSoon();
}

void Multi::Schedule() {
  if (handle_ && !std::exchange(scheduled_, true)) engine_->Schedule(*this);
}

void Multi::Attend(std::shared_ptr<Easy> easy) {
  waiting_.push_back(std::move(easy));
  Schedule();
}

void Multi::OnSocketReady(curl_socket_t socket, int events) {
  Act(socket, events);
  has_acted_ = true;
  Schedule();
}

int Multi::Act(curl_socket_t socket, int events) {
  const Engine::InLibcurl inside(*engine_);
  int running = 0;
  curl_multi_socket_action(handle_.get(), socket, events, &running);
  return running;
}

void Multi::Step() {
  NudgeReaders();
  const bool has_nudged = std::exchange(has_nudged_, false);
  AdvanceWaiting();
  timeout_due_ |= has_nudged;
  // JS first takes what the sockets gave, or a fast download would overrun its window and have to pause.
  const bool may_act = !std::exchange(has_acted_, false) && !closing_;
  if (may_act && std::exchange(timeout_due_, false)) Act(CURL_SOCKET_TIMEOUT, 0);
  CollectFinished();
  scheduled_ = false;
  if (closes_when_idle_ && members_.empty()) {
    Evict();
    Unref();
  } else if (closing_) {
    Evict();
  } else if (timeout_due_ || !waiting_.empty() || !unread_.empty()) {
    Schedule();
  }
}

void Multi::AdvanceWaiting() {
  for (const std::shared_ptr<Easy>& easy : std::exchange(waiting_, {})) easy->Advance();
}

void Multi::CollectFinished() {
  // All are read before any is detached, because each removal scans the unread messages.
  std::vector<std::pair<std::shared_ptr<Easy>, CURLcode>> finished;
  int left = 0;
  while (const CURLMsg* message = curl_multi_info_read(handle_.get(), &left)) {
    Easy* easy = Easy::Of(message->easy_handle);
    if (message->msg == CURLMSG_DONE && easy != nullptr) {
      finished.emplace_back(easy->shared_from_this(), message->data.result);
    }
  }
  for (const auto& [easy, result] : finished) easy->Finish(result);
}

// Since 8.21 libcurl asks for its own wake-up descriptor whenever the first transfer starts, before any
// other, and drops it whenever the last ends. It lives as long as the multi, so the poller may be lazy with
// it.
void Multi::NoticeWakeUpDescriptor(CURL* handle, curl_socket_t socket) {
  if (std::exchange(has_watched_, true) || !LibcurlIsAtLeast(8, 21) || Easy::Of(handle) != nullptr) return;
  wake_up_descriptor_ = socket;
  engine_->poller().Opened(socket);
}

int Multi::OnSocket(CURL* handle, curl_socket_t socket, int interest, void* self,
                    void* /*assigned*/) noexcept {
  // libcurl 7.88 can name a socket that it has not opened, or has closed.
  if (socket == CURL_SOCKET_BAD) return 0;
  auto& multi = *static_cast<Multi*>(self);
  try {
    if (interest == CURL_POLL_REMOVE) {
      multi.engine_->poller().Unwatch(socket, multi);
      return 0;
    }
    multi.NoticeWakeUpDescriptor(handle, socket);
    if (multi.engine_->poller().Watch(socket, interest, multi)) return 0;
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): handled below, like a refusal
  }
  // Returning -1 would kill every transfer of the multi, not only the one that cannot be watched.
  Easy* easy = Easy::Of(handle);
  if (easy != nullptr && easy->transfer() != nullptr) {
    easy->transfer()->Fail(CURLE_OUT_OF_MEMORY, "The system cannot watch one more socket");
  }
  return 0;
}

int Multi::OnTimer(CURLM* /*handle*/, long milliseconds, void* self) noexcept {
  auto& multi = *static_cast<Multi*>(self);
  multi.timeout_due_ = milliseconds == 0;
  if (milliseconds > 0) {
    const uv_timer_cb expired = [](uv_timer_t* timer) {
      auto& due = *static_cast<Multi*>(timer->data);
      due.engine_->Wake([&due] {
        due.timeout_due_ = true;
        due.Schedule();
      });
    };
    uv_timer_start(multi.timer_.get(), expired, static_cast<uint64_t>(milliseconds), 0);
  } else {
    uv_timer_stop(multi.timer_.get());
    if (multi.timeout_due_) multi.Schedule();
  }
  return 0;
}

}  // namespace curlwire
