#include "easy/connecting.h"

#include "easy/easy.h"
#include "io/socket.h"

namespace curlwire {
namespace {

constexpr int64_t kLongestWaitMilliseconds = 1000;
constexpr long kDefaultDnsCacheSeconds = 60;
// CURLINFO_CONN_ID. Before 8.2 libcurl refuses it, and the connection stays unknown.
constexpr auto kConnectionId = static_cast<CURLINFO>(CURLINFO_OFF_T + 64);

}  // namespace

void Connecting::Join(std::shared_ptr<PoolHost> pool, const std::optional<std::string>& origin) {
  pool_ = std::move(pool);
  if (origin) origin_ = pool_->FindOrigin(*origin);
}

MultiHost* Connecting::TakeTurn() {
  Easy& easy = transfer_.easy();
  if (!origin_) return easy.multi();
  const int64_t timeout = easy.options().shortest_timeout();
  const int64_t longest_wait = std::min(timeout > 0 ? timeout / 2 : INT64_MAX, kLongestWaitMilliseconds);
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
    curl_easy_setopt(easy.handle(), CURLOPT_PIPEWAIT, 1L);
    return &pool_->MultiAt(0);
  }
  return &pool_->MultiAt(multi_number_.emplace(origin_->EnterMulti()));
}

void Connecting::LeaveMulti() {
  if (const std::optional<size_t> number = std::exchange(multi_number_, std::nullopt))
    origin_->LeaveMulti(*number);
}

void Connecting::Leave() {
  LeaveMulti();
  if (origin_) std::exchange(origin_, nullptr)->Leave(transfer_.easy());
  pool_.reset();
}

// A transfer that ends prunes the name cache by its own time-out, so that is 0 until it has connected.
void Connecting::OnLookup() {
  if (!transfer_.has(kForgetsFailedLookups) || !quirks.cachesFailedLookups) return;
  curl_easy_setopt(transfer_.handle(), CURLOPT_DNS_CACHE_TIMEOUT, 0L);
  lookup_ = Lookup::kUncached;
}

// libcurl would find out by sending, and then send again. That is too late for a request that may go only
// once or has a body, so it is checked before its first byte. Any other is spared the system call until it
// has met one closed connection, since more may follow.
bool Connecting::LeaveClosedConnection() {
  if (!quirks.trustsRecentConnection || transfer_.heads().version() != Heads::Version::kUnknown) return false;
  CURL* handle = transfer_.handle();
  const bool may_repeat = !transfer_.has(kSendsOnce) && !transfer_.upload().has_content();
  const bool is_repeat = Info<long>(handle, CURLINFO_REQUEST_SIZE) > 0;
  if (may_repeat != is_repeat || Info<long>(handle, CURLINFO_NUM_CONNECTS) > 0) return false;
  if (!transfer_.SchemeStartsWith({"http"})) return false;
  const auto socket = Info<curl_socket_t>(handle, CURLINFO_ACTIVESOCKET, CURL_SOCKET_BAD);
  if (socket == CURL_SOCKET_BAD || !HasPeerClosed(socket)) return false;
  // FORBID_REUSE has libcurl close it. Other HTTP/2 streams may keep it open, hence FRESH_CONNECT.
  for (const CURLoption option : {CURLOPT_FORBID_REUSE, CURLOPT_FRESH_CONNECT})
    curl_easy_setopt(handle, option, 1L);
  return true;
}

bool Connecting::OnRequest() {
  CURL* handle = transfer_.handle();
  ForbidReuseIfUnanswered();
  NoteStoppedReading();
  id_ = Info<curl_off_t>(handle, kConnectionId, id_);
  if (std::exchange(lookup_, Lookup::kNone) == Lookup::kUncached)
    curl_easy_setopt(handle, CURLOPT_DNS_CACHE_TIMEOUT, kDefaultDnsCacheSeconds);
  // A redirect may lead to an origin that does not multiplex.
  if (origin_ && transfer_.has(kMayMultiplex)) curl_easy_setopt(handle, CURLOPT_PIPEWAIT, 0L);
  return origin_ && origin_->OnRequest(transfer_.easy());
}

void Connecting::Learn(bool multiplexes) {
  if (origin_) origin_->Learn(multiplexes);
}

void Connecting::OnStatusLine(bool is_first) {
  const bool multiplexes = transfer_.heads().version() == Heads::Version::kMultiplexed;
  if (!multiplexes) id_ = -1;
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
