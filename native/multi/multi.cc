#include "multi/multi.h"

#include "easy/easy.h"

namespace curlwire {
namespace {

constexpr size_t kSmallestPool = 64;
constexpr size_t kBurstSize = 64;
// Long enough for the next burst to find its connections still open.
constexpr uint64_t kIdleMilliseconds = 4000;

}  // namespace

Multi::Multi(std::shared_ptr<Engine> engine, std::shared_ptr<Connections> connections, bool closes_when_idle)
    : engine_(std::move(engine)),
      connections_(std::move(connections)),
      timer_(CreateTimer(&Multi::OnTimeout)),
      closing_timer_(CreateTimer(&Multi::PollClosingConnections)),
      idle_timer_(closes_when_idle ? CreateTimer(&Multi::CloseIfStillIdle) : nullptr),
      handle_(curl_multi_init()) {
  if (!handle_)
    throw std::runtime_error("libcurl could not create a multi handle: out of memory or of descriptors");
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
  engine_->Register(*this);
}

std::unique_ptr<Loop::Timer> Multi::CreateTimer(void (Multi::*on_due)()) {
  return engine_->loop().CreateTimer([this, on_due] {
    const std::shared_ptr<Multi> self = shared_from_this();
    engine_->Wake([&] { (self.get()->*on_due)(); });
  });
}

CURLMcode Multi::SetNumber(CURLMoption option, int64_t value) {
  CURLMcode code = CURLM_UNKNOWN_OPTION;
  if (option < CURLOPTTYPE_OBJECTPOINT) {
    code = curl_multi_setopt(handle_.get(), option, static_cast<long>(value));
  } else if (option >= CURLOPTTYPE_OFF_T) {
    code = curl_multi_setopt(handle_.get(), option, static_cast<curl_off_t>(value));
  }
  if (code == CURLM_OK && option == CURLMOPT_MAXCONNECTS) {
    has_user_pool_size_ = value != 0;
    pool_size_ = 0;
  }
  return code;
}

void Multi::Close() {
  state_ = std::max(state_, State::kClosing);
  if (engine_->in_libcurl()) {
    Schedule();
  } else {
    Shutdown();
  }
}

// This may be called from inside the multi's own step, so even an empty one waits for the next.
void Multi::CloseWhenIdle() {
  if (state_ == State::kClosed) return;
  state_ = std::max(state_, State::kDraining);
  self_ = shared_from_this();
  Schedule();
}

void Multi::Leave(Easy& easy) {
  members_.erase(&easy);
  if (members_.empty() && state_ != State::kClosed) OnEmpty();
}

void Multi::OnEmpty() {
  if (is_drained()) Schedule();
  if (std::exchange(most_members_, 0) >= kBurstSize) engine_->ReturnMemorySoon();
  if (idle_timer_) idle_timer_->Start(kIdleMilliseconds);
}

void Multi::CloseIfStillIdle() {
  if (!members_.empty()) return;
  if (connections_->has_idle_timeout() && connections_->HasAnyIn(*this))
    return idle_timer_->Start(kIdleMilliseconds);
  Close();
  engine_->ReturnMemorySoon();
}

// This one teardown serves close(), garbage collection and the end of the thread.
void Multi::Shutdown() {
  if (std::exchange(state_, State::kClosed) == State::kClosed) return;
  // Its last transfer may be what keeps its pool, so the multi may be destroyed when this function returns.
  const std::shared_ptr<Multi> self = weak_from_this().lock();
  self_.reset();
  // All are silenced first, since taking one off a shared connection can run the callbacks of another.
  for (Easy* easy : members_) easy->Silence();
  while (!members_.empty()) (*members_.begin())->shared_from_this()->Abandon();
  waiting_.clear();
  if (wake_up_descriptor_ != CURL_SOCKET_BAD) engine_->poller().Closing(wake_up_descriptor_);
  handle_.reset();
  connections_->ForgetAllIn(*this);
  engine_->poller().UnwatchAll(*this);
  timer_.reset();
  closing_timer_.reset();
  idle_timer_.reset();
  engine_->Unschedule(*this);
  engine_->Unregister(*this);
}

void Multi::Join(Easy& easy) {
  members_.insert(&easy);
  most_members_ = std::max(most_members_, members_.size());
  // libcurl sizes its pool by the transfers running now, and so closes warm connections whenever load dips.
  if (!has_user_pool_size_ && members_.size() * 2 > pool_size_) pool_size_ = 0;
}

CURLMcode Multi::Attach(CURL* handle) {
  if (!has_user_pool_size_ && pool_size_ == 0) {
    pool_size_ = std::max(kSmallestPool, members_.size() * 4);
    curl_multi_setopt(handle_.get(), CURLMOPT_MAXCONNECTS, static_cast<long>(pool_size_));
  }
  const Engine::InLibcurl inside(*engine_);
  return curl_multi_add_handle(handle_.get(), handle);
}

void Multi::Detach(CURL* handle) {
  const Engine::InLibcurl inside(*engine_);
  curl_multi_remove_handle(handle_.get(), handle);
  PollClosingSoon();
}

void Multi::Schedule() {
  if (state_ != State::kClosed && !std::exchange(scheduled_, true)) engine_->Schedule(*this);
}

void Multi::ScheduleAdvance(std::shared_ptr<Easy> easy) {
  waiting_.push_back(std::move(easy));
  Schedule();
}

void Multi::OnSocketReady(curl_socket_t socket, int events) {
  if (quirks.readsWhilePaused) events = MuteIfPaused(socket, events);
  if (events == 0) return;
  if (quirks.ignoresReplyWhilePaused && (events & CURL_CSELECT_IN) != 0) WakePausedUploads();
  SocketAction(socket, events);
  has_read_sockets_ = true;
  Schedule();
}

void Multi::OnTimeout() {
  timeout_due_ = true;
  Schedule();
}

void Multi::RunNow() {
  if (is_open()) SocketAction(CURL_SOCKET_TIMEOUT, 0);
  Schedule();
}

int Multi::SocketAction(curl_socket_t socket, int events) {
  const Engine::InLibcurl inside(*engine_);
  int running = 0;
  curl_multi_socket_action(handle_.get(), socket, events, &running);
  return running;
}

void Multi::Step() {
  RunOtherReaders();
  const bool has_forced_run = std::exchange(has_forced_run_, false);
  for (const std::shared_ptr<Easy>& easy : std::exchange(waiting_, {})) easy->Advance();
  UnmuteResumed();
  timeout_due_ |= has_forced_run;
  // JS first takes what the sockets gave, or a fast download would overrun its window and have to pause.
  const bool may_run = !std::exchange(has_read_sockets_, false) && is_open();
  if (may_run && std::exchange(timeout_due_, false)) SocketAction(CURL_SOCKET_TIMEOUT, 0);
  CollectFinished();
  scheduled_ = false;
  if (is_drained() || !is_open()) {
    Shutdown();
  } else if (timeout_due_ || !waiting_.empty() || !unread_connections_.empty()) {
    Schedule();
  }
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

// The first descriptor that libcurl watches for itself is its wake-up descriptor. That lives as long as the
// multi, so it may stay in the epoll set.
void Multi::NoticeWakeUpDescriptor(CURL* handle, curl_socket_t socket) {
  if (std::exchange(has_watched_, true) || !quirks.leavesSocketsClosing || Easy::Of(handle) != nullptr)
    return;
  wake_up_descriptor_ = socket;
  engine_->poller().Opened(socket);
}

int Multi::OnSocket(CURL* handle, curl_socket_t socket, int interest, void* self,
                    void* /*assigned*/) noexcept {
  if (socket == CURL_SOCKET_BAD && quirks.namesBadSocket) return 0;
  auto& multi = *static_cast<Multi*>(self);
  try {
    if (quirks.readsWhilePaused) multi.NoteWatched(socket, interest, Easy::Of(handle));
    if (interest == CURL_POLL_REMOVE) {
      multi.engine_->poller().Unwatch(socket, multi);
      return 0;
    }
    multi.NoticeWakeUpDescriptor(handle, socket);
    if (multi.engine_->poller().Watch(socket, interest, multi)) return 0;
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the transfer fails below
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
    multi.timer_->Start(static_cast<uint64_t>(milliseconds));
  } else {
    multi.timer_->Stop();
    if (multi.timeout_due_) multi.Schedule();
  }
  return 0;
}

}  // namespace curlwire
