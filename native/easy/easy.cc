// How a handle is made, duplicated, reset and closed.

#include "easy/easy.h"

#include "support/js.h"

namespace curlwire {
namespace {

Facts::Slate SlateOf(Napi::Value listener) {
  auto array = listener.As<Napi::Object>().Get("slate").As<Napi::Float64Array>();
  if (array.ElementLength() != Facts::kCount) throw std::logic_error("The slate has the wrong length");
  return Facts::Slate(array.Data(), Facts::kCount);
}

}  // namespace

Easy::Easy(std::shared_ptr<Engine> engine, Napi::Value listener, const Easy* original)
    : engine_(std::move(engine)),
      listener_(listener),
      slate_(SlateOf(listener)),
      handle_(Allocated(original != nullptr ? curl_easy_duphandle(original->handle()) : curl_easy_init())) {
  if (original != nullptr) {
    CopySettings(*original);
  } else {
    ApplyDefaults();
  }
}

Easy* Easy::Of(CURL* handle) {
  void* easy = nullptr;
  curl_easy_getinfo(handle, CURLINFO_PRIVATE, &easy);
  // libcurl's own handles, such as those for DNS over HTTPS, may carry a copy of their parent's pointer.
  return easy != nullptr && static_cast<Easy*>(easy)->handle_.get() == handle ? static_cast<Easy*>(easy)
                                                                              : nullptr;
}

CURL* Easy::handle() const {
  if (!handle_) throw std::logic_error("The handle is closed");
  return handle_.get();
}

void Easy::RequireIdle() const {
  if (transfer_ || is_attached()) throw std::logic_error("The handle is in use");
}

void Easy::ApplyDefaults() {
  CURL* handle = handle_.get();
  curl_easy_setopt(handle, CURLOPT_PRIVATE, this);
  curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, error_detail_.data());
  curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
  // Cancelling would otherwise block until a name lookup in progress returns.
  curl_easy_setopt(handle, CURLOPT_QUICK_EXIT, 1L);
  // A compiled-in folder would add to what Node trusts, and switch off libcurl's cache of parsed roots.
  curl_easy_setopt(handle, CURLOPT_CAPATH, nullptr);
  curl_easy_setopt(handle, CURLOPT_PROXY_CAPATH, nullptr);
  InstallCallbacks(*this);
}

void Easy::CopySettings(const Easy& original) {
  CURL* handle = handle_.get();
  options_.CopyFrom(original.options_, handle);
  callbacks_ = original.callbacks_;
  curl_easy_setopt(handle, CURLOPT_PRIVATE, this);
  curl_easy_setopt(handle, CURLOPT_ERRORBUFFER, error_detail_.data());
  // The warden of an agent watches only the original.
  curl_easy_setopt(handle, CURLOPT_OPENSOCKETFUNCTION, nullptr);
  if (original.transfer_) original.transfer_->upload().ForgetIn(handle);
  InstallCallbacks(*this);
  RebindUserCallbacks(*this);
}

CURLcode Easy::SetNumber(CURLoption option, int64_t value) {
  const bool checked_speed = options_.checks_speed();
  const CURLcode code = options_.SetNumber(handle(), option, value);
  if (option == CURLOPT_VERBOSE) ApplyTrace(*this);
  if (option == CURLOPT_NOPROGRESS && transfer() != nullptr) transfer()->ScheduleProgress();
  // Multi::RunOtherReaders counts on the check's timer, which libcurl starts only when it runs the
  // transfer.
  if (!checked_speed && options_.checks_speed() && is_attached() && transfer() != nullptr) {
    if (quirks.ignoresIdlePause) transfer()->ResumeUpload();
    multi_->ForceRun(*transfer());
  }
  return code;
}

// Some transfers leave libcurl's handle unfit for another.
void Easy::UpdateCondition(const Transfer& transfer) {
  const bool keeps_connection = multi_ == nullptr && transfer.has(kConnectOnly);
  const std::shared_ptr<Share>& share = options_.share();
  if (keeps_connection && share && share->has_connections) held_share_ = share;
  condition_ = keeps_connection ? Condition::kKeepsConnection : Condition::kReusable;
  if ((callbacks_.trailers && quirks.corruptsAfterTrailers) || transfer.may_leave_paused_data())
    condition_ = Condition::kCorrupt;
  is_like_new_ &= transfer.leaves_no_state();
}

// Puts a duplicate in the handle's place, with the cookies and the share that duplicating leaves behind.
void Easy::Recreate() {
  EasyPtr fresh(Allocated(curl_easy_duphandle(handle())));
  options_.cookies().CarryOver(handle(), fresh.get());
  handle_ = std::move(fresh);
  held_share_.reset();
  options_.JoinShareOf(options_, handle());
  curl_easy_setopt(handle(), CURLOPT_PRIVATE, this);
  RebindUserCallbacks(*this);
  condition_ = Condition::kReusable;
  has_own_pool_ = false;
}

// Sending or receiving ties the connection of a blocking CONNECT_ONLY to the handle. curl_easy_perform closes
// such a connection first, even if it has nothing else to do. Where that is not so, the handle is recreated.
void Easy::CloseKeptConnection() {
  const bool shares_connections = held_share_ || (options_.share() && options_.share()->has_connections);
  if (condition_ != Condition::kKeepsConnection || shares_connections || quirks.leaksKeptConnection) return;
  monitor_.reset();
  curl_easy_setopt(handle(), CURLOPT_VERBOSE, 0L);
  curl_easy_setopt(handle(), CURLOPT_CONNECT_ONLY, 1L);
  curl_easy_setopt(handle(), CURLOPT_URL, static_cast<const char*>(nullptr));
  char byte = 0;
  size_t count = 0;
  curl_easy_recv(handle(), &byte, 1, &count);
  curl_easy_perform(handle());
  condition_ = Condition::kReusable;
}

bool Easy::Reset() {
  RequireIdle();
  options_.Reset(handle());
  callbacks_ = {};
  ApplyDefaults();
  return is_like_new_;
}

void Easy::Close() {
  if (state_ == State::kClosed) return;
  state_ = State::kClosing;
  monitor_.reset();
  Abandon();
}

void Easy::Silence() {
  if (transfer_) transfer_->Silence();
}

bool Easy::Abandon() {
  Silence();
  if (state_ == State::kOpen) state_ = State::kAbandoning;
  if (is_blocking() || (is_attached() && engine_->in_libcurl())) {
    ScheduleAdvance();
    return false;
  }
  Detach();
  if (state_ == State::kAbandoning) state_ = State::kOpen;
  if (state_ == State::kOpen && !transfer_) CloseKeptConnection();
  DropTransfer();
  if (state_ == State::kClosing) {
    state_ = State::kClosed;
    handle_.reset();
    options_ = {};
    held_share_.reset();
  }
  return true;
}

void Easy::Detach() {
  if (!is_attached()) return;
  if (transfer_) transfer_->connecting().NoteStoppedReading();
  // Resuming makes libcurl offer the data that it held back, and free it when the stopped transfer rejects
  // it.
  if (transfer_ && transfer_->stopped() && transfer_->may_leave_paused_data()) {
    const Engine::InLibcurl inside(*engine_);
    curl_easy_pause(handle_.get(), CURLPAUSE_CONT);
  }
  // The handle counts as attached during this call, so that a callback which abandons it has to wait.
  multi_->Detach(handle_.get());
  activity_ = Activity::kIdle;
}

void Easy::DropTransfer() {
  if (transfer_ && transfer_->has_started()) UpdateCondition(*transfer_);
  if (multi_ != nullptr && !is_attached()) std::exchange(multi_, nullptr)->Leave(*this);
  advance_scheduled_ = false;
  if (!transfer_) return;
  // A caller up the stack may keep the transfer a little longer than the handle lives, but not its form.
  transfer_->Release();
  const bool was_tracing = transfer_->trace().is_wanted();
  transfer_.reset();
  if (was_tracing && handle_) ApplyTrace(*this);
  UpdateKeepAlive();
  listener_.Release();
}

void Easy::AdoptPush(const Easy& parent, CURL* pushed, MultiHost& multi) {
  RequireIdle();
  handle_.reset(pushed);
  CopySettings(parent);
  // The connection may be in the pool of the share, which must outlive its use.
  options_.JoinShareOf(parent.options_, pushed);
  Begin(false);
  transfer_->set_state(Transfer::State::kRunning);
  if (parent.transfer_) transfer_->connecting().set_id(parent.transfer_->connecting().id());
  multi_ = &multi;
  activity_ = Activity::kAttached;
  multi.Join(*this);
  UpdateKeepAlive();
}

void Easy::DeclinePush() {
  CURL* pushed = handle_.release();
  // libcurl is about to free it, perhaps after this object has gone.
  curl_easy_setopt(pushed, CURLOPT_PRIVATE, nullptr);
  curl_easy_setopt(pushed, CURLOPT_VERBOSE, 0L);
  activity_ = Activity::kIdle;
  Close();
}

void Easy::MonitorSocket(bool monitor) {
  monitor_.reset();
  if (monitor) monitor_ = std::make_unique<SocketMonitor>(*engine_, listener_, handle());
}

std::string Easy::ToAsciiHost(const std::string& host) const {
  const Napi::HandleScope scope(listener_.env());
  return Text(listener_.Call("toAsciiHost", {Napi::String::New(listener_.env(), host)}));
}

}  // namespace curlwire
