#include "easy/connecting.h"

#include "easy/easy.h"
#include "io/socket.h"

namespace curlwire {
namespace {

constexpr int kMostRetries = 5;
constexpr long kDefaultDnsCacheSeconds = 60;
// CURLINFO_CONN_ID. Before 8.2 libcurl refuses it, and the connection stays unknown.
constexpr auto kConnectionId = static_cast<CURLINFO>(CURLINFO_OFF_T + 64);

uint64_t KeyOf(const Connecting::Addresses& addresses) {
  constexpr std::hash<std::string_view> kHash{};
  const uint64_t hosts = (uint64_t{kHash(addresses.remote_ip)} * 31) + kHash(addresses.local_ip);
  const uint64_t ports = (uint64_t{static_cast<uint16_t>(addresses.remote_port)} << 16) |
                         static_cast<uint16_t>(addresses.local_port);
  return hosts ^ ports;
}

bool IsSafeMethod(const char* method) {
  const std::string_view name = method != nullptr ? method : "";
  return name == "GET" || name == "HEAD" || name == "OPTIONS";
}

}  // namespace

void Connecting::Join(std::shared_ptr<PoolHost> pool, const std::optional<std::string>& origin) {
  pool_ = std::move(pool);
  if (origin) origin_ = pool_->FindOrigin(*origin);
}

MultiHost* Connecting::TakeTurn() {
  Easy& easy = transfer_.easy();
  if (!origin_) return easy.multi();
  const int64_t timeout = easy.options().shortest_timeout();
  const int64_t longest_wait = timeout > 0 ? timeout / 2 : INT32_MAX;
  const Origin::Turn turn = transfer_.has(kMayMultiplex)
                                ? origin_->TakeTurn(easy, static_cast<uint64_t>(longest_wait))
                                : Origin::Turn::kConnect;
  if (turn == Origin::Turn::kWait) {
    waiting_since_ = waiting_since_.value_or(Loop::Now());
    return nullptr;
  }
  if (const std::optional<uint64_t> since = std::exchange(waiting_since_, std::nullopt))
    easy.options().ShortenTimeouts(easy.handle(), static_cast<int64_t>(Loop::Now() - *since));
  if (turn == Origin::Turn::kMultiplex) {
    WaitToMultiplex(true);
    shared_multi_ = origin_->shared_multi();
    return &pool_->MultiAt(shared_multi_);
  }
  return &pool_->MultiAt(multi_number_.emplace(origin_->EnterMulti()));
}

void Connecting::WaitToMultiplex(bool waits) {
  if (waits != std::exchange(waits_to_multiplex_, waits))
    curl_easy_setopt(transfer_.handle(), CURLOPT_PIPEWAIT, waits ? 1L : 0L);
}

void Connecting::LeaveMulti() {
  ForgetAttempts();
  ReleaseConnection();
  WaitToMultiplex(false);
  if (const std::optional<size_t> number = std::exchange(multi_number_, std::nullopt))
    origin_->LeaveMulti(*number);
}

void Connecting::Leave() {
  LeaveMulti();
  if (origin_) std::exchange(origin_, nullptr)->Leave(transfer_.easy(), !transfer_.stopped());
  pool_.reset();
}

// A transfer that ends prunes the name cache by its own time-out, so that is 0 until it has connected.
void Connecting::OnLookup() {
  if (!transfer_.has(kForgetsFailedLookups) || !quirks.cachesFailedLookups) return;
  curl_easy_setopt(transfer_.handle(), CURLOPT_DNS_CACHE_TIMEOUT, 0L);
  lookup_ = Lookup::kUncached;
}

// The connections of a share or of a blocking transfer are not the agent's.
void Connecting::OnSocket(curl_socket_t socket) {
  has_opened_ = true;
  MultiHost* multi = transfer_.easy().multi();
  const std::shared_ptr<Share>& share = transfer_.easy().options().share();
  if (multi == nullptr || (share && share->has_connections)) return;
  connections_ = multi->connections();
  attempts_.push_back(socket);
  connections_->Opened(socket, *multi, this);
}

void Connecting::OnConnection(const Addresses& addresses) {
  ReleaseConnection();
  reuses_ = !std::exchange(has_opened_, false);
  connection_key_ = KeyOf(addresses);
  MultiHost* multi = transfer_.easy().multi();
  // The connection of CONNECT_ONLY is never idle, since the user has it.
  if (multi == nullptr || transfer_.has(kConnectOnly)) return;
  for (const curl_socket_t socket : attempts_) {
    if (LocalPortOf(socket) == std::max(addresses.local_port, 0))
      connections_->Establish(socket, this, connection_key_);
  }
  ForgetAttempts();
  ends_ = multi->connections()->Use(connection_key_);
}

void Connecting::ForgetAttempts() {
  for (const curl_socket_t socket : attempts_) connections_->ForgetAttempt(socket, this);
  attempts_.clear();
  connections_.reset();
}

void Connecting::ReleaseConnection() {
  if (ends_) Connections::Release(*std::exchange(ends_, nullptr));
}

// libcurl would find out by sending, and then send again, although a server that has stopped writing may
// still act on what it reads. So a request is checked before its first byte.
bool Connecting::LeaveClosedConnection() {
  if (!quirks.trustsRecentConnection || transfer_.heads().version() != Heads::Version::kUnknown) return false;
  CURL* handle = transfer_.handle();
  const bool may_repeat = !transfer_.has(kSendsOnce) && !transfer_.upload().has_content();
  const bool has_sent = Info<long>(handle, CURLINFO_REQUEST_SIZE) > 0;
  const bool is_wary = may_repeat && (has_sent || retries_ > 0 || closed_key_.has_value());
  if (!reuses_ || (has_sent && !may_repeat) || !transfer_.SchemeStartsWith({"http"})) return false;
  pollfd state = AskForInput(Info<curl_socket_t>(handle, CURLINFO_ACTIVESOCKET, CURL_SOCKET_BAD));
  if (state.fd == CURL_SOCKET_BAD || PollSockets({&state, 1}, 0) <= 0) return false;
  // What has come on an idle connection is then most likely a GOAWAY.
  const bool was_idle = ends_ && ends_->transfers == 1;
  if (!ShowsClose(state) && !(is_wary && was_idle)) return false;

  // libcurl closes it unless other streams are on it. Most of those will soon find it closed, but a paused
  // one will not. A connection for this transfer alone is the last resort, since a whole burst may be here.
  curl_easy_setopt(handle, CURLOPT_FORBID_REUSE, 1L);
  const bool is_same = std::exchange(closed_key_, connection_key_) == connection_key_;
  if (is_same && origin_) origin_->AvoidMulti(shared_multi_);
  if ((is_same || !was_idle) && ++meetings_with_held_ > kMostRetries)
    curl_easy_setopt(handle, CURLOPT_FRESH_CONNECT, 1L);
  return true;
}

// libcurl sends a request again after most ways in which a server lets a connection go, but not after all,
// and only five times. A connection that the transfer has opened itself is doubted once, and only if it
// multiplexes, since a GOAWAY may then cross the first request.
bool Connecting::RetryAfter(CURLcode result) {
  const bool is_of_framing = result == CURLE_HTTP2 || result == CURLE_HTTP3;
  if (!is_of_framing && result != CURLE_SEND_ERROR && result != CURLE_RECV_ERROR) return false;
  const Heads& heads = transfer_.heads();
  if (transfer_.stopped() || transfer_.easy().multi() == nullptr || transfer_.has(kSendsOnce) ||
      transfer_.has(kConnectOnly) || transfer_.upload().has_content() ||
      heads.version() != Heads::Version::kUnknown || heads.stage() != Heads::Stage::kAwaited ||
      !transfer_.SchemeStartsWith({"http"}) ||
      !IsSafeMethod(Info<const char*>(transfer_.handle(), CURLINFO_EFFECTIVE_METHOD)))
    return false;
  if (!reuses_ || has_opened_) {
    const bool multiplexes = is_of_framing || (origin_ && origin_->multiplexes());
    if (!multiplexes || std::exchange(has_doubted_own_, true)) return false;
  }
  return ++retries_ <= kMostRetries;
}

// libcurl does not keep the reason, so the system is asked again. Other transfers may have freed a few
// descriptors since, which is why one that never got a socket allows for more.
void Connecting::FailIfOutOfDescriptors(CURLcode result) {
  const bool got_no_socket = result == CURLE_COULDNT_CONNECT && !has_opened_;
  const bool may_have_needed_one =
      result == CURLE_COULDNT_RESOLVE_HOST || result == CURLE_COULDNT_RESOLVE_PROXY ||
      result == CURLE_SSL_CACERT_BADFILE || result == CURLE_OUT_OF_MEMORY || result == CURLE_FAILED_INIT;
  if (transfer_.stopped() || transfer_.must_restart() || (!got_no_socket && !may_have_needed_one) ||
      !LacksDescriptors(got_no_socket ? 32 : 4))
    return;
  if (MultiHost* multi = transfer_.easy().multi()) multi->connections()->Shed();
  transfer_.Fail(result,
                 "The process has run out of file descriptors (EMFILE). Make fewer requests at once, as "
                 "maxTotalSockets of a CurlAgent does, or raise the limit with ulimit -n");
}

bool Connecting::OnRequest() {
  CURL* handle = transfer_.handle();
  ForbidReuseIfUnanswered();
  NoteStoppedReading();
  id_ = Info<curl_off_t>(handle, kConnectionId, id_);
  if (std::exchange(lookup_, Lookup::kNone) == Lookup::kUncached)
    curl_easy_setopt(handle, CURLOPT_DNS_CACHE_TIMEOUT, kDefaultDnsCacheSeconds);
  return origin_ && origin_->OnRequest(transfer_.easy());
}

void Connecting::Learn(bool multiplexes) {
  if (origin_) origin_->Learn(multiplexes);
}

void Connecting::OnStatusLine(bool is_first) {
  const bool multiplexes = transfer_.heads().version() == Heads::Version::kMultiplexed;
  if (!multiplexes) id_ = -1;
  // Until now it had to share the next connection if this one refused it. But a redirect may lead to an
  // origin that does not multiplex.
  WaitToMultiplex(false);
  if (is_first) Learn(multiplexes);
}

void Connecting::ForbidReuseIfUnanswered() {
  if (!transfer_.has(kClosesIfCut) || reuse_ == Reuse::kNever) return;
  const bool is_unanswered = transfer_.heads().stage() != Heads::Stage::kNone;
  curl_easy_setopt(transfer_.handle(), CURLOPT_FORBID_REUSE,
                   is_unanswered && transfer_.SchemeStartsWith({"http"}) ? 1L : 0L);
}

// If the server sends the bytes that it promised, the next request would take them for its reply.
void Connecting::Doubt() {
  reuse_ = Reuse::kNever;
  curl_easy_setopt(transfer_.handle(), CURLOPT_FORBID_REUSE, 1L);
}

void Connecting::NoteStoppedReading() const {
  if (MultiHost* multi = transfer_.easy().multi()) multi->NoteStoppedReading(id_);
}

}  // namespace curlwire
