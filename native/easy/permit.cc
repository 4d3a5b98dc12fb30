#include "easy/permit.h"

#include <algorithm>

#include "easy/callback_guard.h"
#include "io/socket.h"
#include "support/url.h"

namespace curlwire {
namespace {

constexpr uint64_t kNudgeMilliseconds = 100;

std::string OriginOfCurrentUrl(CURL* handle) {
  const std::optional<Url> url = Url::Parse(CurrentUrl(handle));
  if (!url) return {};
  const std::string scheme = url->Get(CURLUPART_SCHEME).value_or("");
  const char* usual_port = scheme == "https" ? "443" : "80";
  std::string origin = scheme + ' ' + url->Get(CURLUPART_HOST).value_or("") + ' ' +
                       url->Get(CURLUPART_PORT).value_or(usual_port);
  for (char& letter : origin)
    letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter | ' ') : letter;
  return origin;
}

}  // namespace

Permit::Permit(Transfer& transfer, std::shared_ptr<Warden> warden)
    : transfer_(transfer), warden_(std::move(warden)) {
  curl_easy_setopt(transfer.handle(), CURLOPT_OPENSOCKETFUNCTION, OnOpenSocket);
  curl_easy_setopt(transfer.handle(), CURLOPT_OPENSOCKETDATA, &transfer.easy());
}

Permit::~Permit() {
  EndConnecting();
  warden_->StopAwaiting(*this);
  warden_->Leave(*this);
}

bool Permit::MayStart() {
  warden_->StopAwaiting(*this);
  if (without_room_ && !warden_->HasRoom(*without_room_)) {
    warden_->Await(*this);
    return false;
  }
  without_room_.reset();
  AwaitConnection();
  return true;
}

void Permit::Wake() const { transfer_.easy().ScheduleAdvance(); }

void Permit::AwaitConnection() {
  if (!warden_->has_limits()) return;
  Engine& engine = transfer_.easy().engine();
  if (!nudge_timer_)
    nudge_timer_ = engine.loop().CreateTimer([this, &engine] { engine.Wake([this] { Nudge(); }); });
  nudge_timer_->Start(kNudgeMilliseconds);
}

// When a connection comes free, libcurl wakes one of the transfers that it holds back. If that one waits for
// another origin, the connection stays unused. Each handle that leaves the multi wakes one more.
void Permit::Nudge() {
  MultiHost* multi = transfer_.easy().multi();
  const EasyPtr passer_by(curl_easy_init());
  if (multi != nullptr && passer_by && multi->Attach(passer_by.get()) == CURLM_OK)
    multi->Detach(passer_by.get());
  nudge_timer_->Start(kNudgeMilliseconds);
}

curl_socket_t Permit::OnOpenSocket(void* easy, curlsocktype /*purpose*/, curl_sockaddr* address) noexcept {
  return Guarded(easy, curl_socket_t{CURL_SOCKET_BAD}, [address](Transfer& transfer) {
    return transfer.permit() != nullptr ? transfer.permit()->Open(*address) : CURL_SOCKET_BAD;
  });
}

// After a refusal, libcurl goes on to the other addresses of the name.
curl_socket_t Permit::Open(const curl_sockaddr& address) {
  if (!Allows(AddressOf(&address.addr))) return CURL_SOCKET_BAD;
  // The data connection of FTP serves a connection that has its room already.
  const bool is_second = requests_ > 0 && transfer_.SchemeStartsWith({"ftp"});
  Warden::Socket wanted{
      .origin = OriginOfCurrentUrl(transfer_.handle()), .multi = transfer_.easy().multi(), .opener = this};
  if (!is_second) local_port_ = 0;
  if (warden_->has_limits() && !is_second && !warden_->MakeRoom(wanted)) {
    without_room_ = std::move(wanted);
    return CURL_SOCKET_BAD;
  }
  const curl_socket_t opened = socket(address.family, address.socktype, address.protocol);
  if (opened == CURL_SOCKET_BAD) return opened;
  try {
    connecting_.push_back(opened);
    if (warden_->has_limits()) warden_->NoteOpened(opened, std::move(wanted));
  } catch (...) {
    CloseSocket(opened);
    throw;
  }
  return opened;
}

bool Permit::Allows(const SocketAddress& address) {
  if (!warden_->rules().judges_addresses) return true;
  const Napi::Env env = transfer_.env();
  const Napi::HandleScope scope(env);
  const bool allows = !address.text.empty() &&
                      Bool(warden_->listener().Call(
                          "onAddress", {transfer_.listener().object(), ToJs(env, address.text.c_str()),
                                        ToJs(env, int64_t{address.port})}));
  if (!allows && !refused_address_) refused_address_ = address.text;
  // The user's function may have ended the transfer.
  return allows && !transfer_.stopped();
}

// The port is left out, so that the error tells nothing about it.
void Permit::FailForAddress() const {
  transfer_.Fail(CURLE_ABORTED_BY_CALLBACK, "The agent's allowAddress refuses the address " +
                                                refused_address_.value_or("") +
                                                ". If the URL is to be trusted, use another agent");
}

bool Permit::OnRequest(const char* address, long port, long local_port) {
  const bool is_reused = connecting_.empty();
  EndConnecting(std::max(local_port, 0L));
  refused_address_.reset();
  without_room_.reset();
  local_port_ = local_port;
  warden_->Enter(*this);
  if (++requests_ == 1) {
    const std::string_view method = Info<const char*>(transfer_.handle(), CURLINFO_EFFECTIVE_METHOD, "");
    may_repeat_ = (method == "GET" || method == "HEAD") && !transfer_.upload().has_content();
  }
  if (is_reused && !Allows({.text = address, .port = port})) FailForAddress();
  return !transfer_.stopped();
}

void Permit::OnVersion(bool multiplexes) const {
  if (!multiplexes || !warden_->has_limits() || requests_ != 1) return;
  const Napi::HandleScope scope(transfer_.env());
  warden_->listener().Call("onMultiplexed", {transfer_.listener().object()});
}

bool Permit::OnFinish(CURLcode result) {
  const bool has_tried = !connecting_.empty();
  EndConnecting();
  local_port_ = 0;
  warden_->Leave(*this);
  if (result == CURLE_OK || transfer_.stopped()) return false;
  if (refused_address_ && !has_tried && !without_room_) FailForAddress();
  refused_address_.reset();
  if (!without_room_) return false;
  // libcurl cannot wait in the middle of its redirects, so the transfer goes back to its first URL.
  if (!may_repeat_) {
    transfer_.Fail(CURLE_COULDNT_CONNECT,
                   "Requests with other options hold all the connections that the agent allows, and this one "
                   "cannot wait without being sent twice. Give it an agent of its own");
  }
  requests_ = 0;
  return may_repeat_;
}

void Permit::EndConnecting(long local_port) noexcept {
  if (nudge_timer_) nudge_timer_->Stop();
  for (const curl_socket_t socket : std::exchange(connecting_, {}))
    warden_->EndConnecting(socket, *this, local_port);
}

}  // namespace curlwire
