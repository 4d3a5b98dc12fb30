// The life of a handle: made, duplicated, reset, closed.

#include "easy/easy.h"

#include "multi/multi.h"

namespace curlwire {

Easy::Easy(std::shared_ptr<Engine> engine, Napi::Value listener, const Easy* original)
    : engine_(std::move(engine)),
      listener_(listener),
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
  // libcurl copied the form of a running transfer, with pointers to that transfer's sources.
  if (original.transfer_ && original.transfer_->upload().has_form()) {
    curl_easy_setopt(handle, CURLOPT_MIMEPOST, nullptr);
  }
  InstallCallbacks(*this);
  RebindUserCallbacks(*this);
}

CURLcode Easy::SetNumber(CURLoption option, int64_t value) {
  const bool checked_speed = options_.checks_speed();
  const CURLcode code = options_.SetNumber(handle(), option, value);
  if (option == CURLOPT_VERBOSE) ApplyTrace(*this);
  if (option == CURLOPT_NOPROGRESS && transfer() != nullptr) transfer()->ScheduleProgress();
  // Transfer::needs_nudge counts on the check's timer, which libcurl starts only when it runs the transfer.
  if (!checked_speed && options_.checks_speed() && attached_ && multi_ != nullptr && transfer() != nullptr) {
    // libcurl 7.88 ignores a pause call that changes nothing, as a nudge is. Resuming toggles the send bit.
    transfer()->ResumeUpload();
    multi_->Nudge(*transfer());
  }
  return code;
}

// Some transfers leave libcurl's handle unfit for another.
void Easy::NoteDamage(const Transfer& transfer) {
  keeps_connection_ = multi_ == nullptr && transfer.has(Transfer::kConnectOnly);
  const std::shared_ptr<Share>& share = options_.share();
  if (keeps_connection_ && share && share->has_connections) held_share_ = share;
  spoiled_ = (callbacks_.trailers && TrailersSpoilHandle()) || transfer.may_leave_output();
  is_like_new_ &= transfer.was_uneventful();
}

// Puts a duplicate in the handle's place, with the cookies and the share that duplicating leaves behind.
void Easy::Renew() {
  EasyPtr fresh(Allocated(curl_easy_duphandle(handle())));
  options_.cookies().CarryOver(handle(), fresh.get());
  handle_ = std::move(fresh);
  held_share_.reset();
  options_.JoinShareOf(options_, handle());
  curl_easy_setopt(handle(), CURLOPT_PRIVATE, this);
  RebindUserCallbacks(*this);
  spoiled_ = keeps_connection_ = has_own_pool_ = false;
}

// Sending or receiving ties the connection of a blocking CONNECT_ONLY to the handle. curl_easy_perform closes
// such a connection first, even if it has nothing else to do. Where that is not so, the handle is renewed.
void Easy::CloseKeptConnection() {
  const bool shares_connections = held_share_ || (options_.share() && options_.share()->has_connections);
  if (!keeps_connection_ || closing_ || shares_connections || !LibcurlIsAtLeast(8, 14)) return;
  monitor_.reset();
  options_.overrides().Set(handle(), CURLOPT_VERBOSE, 0L);
  options_.overrides().Set(handle(), CURLOPT_CONNECT_ONLY, 1L);
  options_.overrides().Set(handle(), CURLOPT_URL, static_cast<const char*>(nullptr));
  char byte = 0;
  size_t count = 0;
  curl_easy_recv(handle(), &byte, 1, &count);
  curl_easy_perform(handle());
  keeps_connection_ = false;
}

bool Easy::Reset() {
  if (transfer_ || attached_) throw std::logic_error("The handle is in use");
  options_.Reset(handle());
  callbacks_ = {};
  ApplyDefaults();
  return is_like_new_;
}

void Easy::Close() {
  closing_ = true;
  monitor_.reset();
  Abandon();
}

void Easy::Silence() {
  if (transfer_) transfer_->Silence();
}

bool Easy::Abandon() {
  Silence();
  abandoning_ = blocking_ || (attached_ && engine_->in_libcurl());
  if (abandoning_) {
    RequestAttention();
    return false;
  }
  Detach();
  abandoning_ = false;
  if (!transfer_) CloseKeptConnection();
  DropTransfer();
  if (closing_) {
    handle_.reset();
    options_ = {};
    held_share_.reset();
  }
  return true;
}

void Easy::Detach() {
  if (!attached_) return;
  if (transfer_) transfer_->NoteUnread();
  // A stopped transfer refuses what it is offered, and libcurl then frees that.
  if (transfer_ && transfer_->stopped() && transfer_->may_leave_output()) {
    const Engine::InLibcurl inside(*engine_);
    curl_easy_pause(handle_.get(), CURLPAUSE_CONT);
  }
  // Still attached meanwhile, so that a callback which gives up the transfer is made to wait.
  multi_->Detach(handle_.get());
  attached_ = false;
}

void Easy::DropTransfer() {
  if (transfer_) NoteDamage(*transfer_);
  if (multi_ != nullptr && !attached_) std::exchange(multi_, nullptr)->Leave(*this);
  attended_ = starts_again_ = false;
  if (!transfer_) return;
  // A caller up the stack may keep the transfer a little longer than the handle lives, but not its form.
  transfer_->Release();
  const bool was_tracing = transfer_->wants_trace();
  transfer_.reset();
  if (was_tracing && handle_) ApplyTrace(*this);
  UpdateKeepAlive();
  listener_.Release();
}

void Easy::AdoptPush(const Easy& parent, CURL* pushed, Multi& multi) {
  if (transfer_ || attached_) throw std::logic_error("The handle is in use");
  handle_.reset(pushed);
  CopySettings(parent);
  // The connection may be in the pool of the share, which must outlive its use.
  options_.JoinShareOf(parent.options_, pushed);
  Begin(0);
  transfer_->set_state(Transfer::State::kRunning);
  transfer_->set_connection(parent.transfer_ ? parent.transfer_->connection() : -1);
  multi_ = &multi;
  attached_ = true;
  multi.Join(*this);
  UpdateKeepAlive();
}

void Easy::GiveBackPush() {
  CURL* pushed = handle_.release();
  // libcurl is about to free it, perhaps after this object has gone.
  curl_easy_setopt(pushed, CURLOPT_PRIVATE, nullptr);
  curl_easy_setopt(pushed, CURLOPT_VERBOSE, 0L);
  attached_ = false;
  Close();
}

void Easy::MonitorSocket(bool monitor) {
  monitor_.reset();
  if (monitor) monitor_ = std::make_unique<SocketMonitor>(*engine_, listener_, handle());
}

}  // namespace curlwire
