// What a transfer does before each request: it waits for a shared connection, looks up the host and checks
// the URL.

#include "easy/easy.h"
#include "easy/transfer.h"
#include "io/socket.h"
#include "support/js.h"

namespace curlwire {
namespace {

constexpr int64_t kLongestWaitMilliseconds = 1000;
constexpr long kDefaultDnsCacheSeconds = 60;

bool IsMultiplexedRequest(std::string_view head) {
  const std::string_view line = head.substr(0, head.find('\r'));
  return line.ends_with(" HTTP/2") || line.ends_with(" HTTP/3");
}

// Only its trace tells that a server has promised not to act on a request, as one does that shuts down or
// that wants HTTP/1.1.
bool ReportsRefusedStream(std::string_view text) {
  return text.starts_with("REFUSED_STREAM") || text.starts_with("Downgrades to HTTP/1.1") ||
         (text.starts_with("HTTP/") && text.find(" refused by server") != std::string_view::npos);
}

}  // namespace

void Transfer::SetOrigin(std::shared_ptr<Origin> origin, bool may_multiplex) {
  if (origin_) origin_->Leave(easy_);
  LeaveMultiOfOrigin();
  origin_ = std::move(origin);
  may_multiplex_ = may_multiplex;
}

void Transfer::LeaveMultiOfOrigin() {
  if (const std::optional<size_t> number = std::exchange(multi_number_, std::nullopt))
    origin_->LeaveMulti(*number);
}

bool Transfer::TakeTurn() {
  if (!origin_) return true;
  Options& options = easy_.options();
  const int64_t timeout = options.shortest_timeout();
  const int64_t longest_wait = std::min(timeout > 0 ? timeout / 2 : INT64_MAX, kLongestWaitMilliseconds);
  const Origin::Turn turn =
      may_multiplex_ ? origin_->TakeTurn(easy_, static_cast<uint64_t>(longest_wait)) : Origin::Turn::kConnect;
  const uint64_t now = Loop::Now();
  if (turn == Origin::Turn::kWait) {
    waiting_since_ = waiting_since_.value_or(now);
    return false;
  }
  options.ShortenTimeouts(easy_.handle(), static_cast<int64_t>(now - waiting_since_.value_or(now)));
  waiting_since_.reset();
  if (turn == Origin::Turn::kMultiplex) {
    options.overrides().Set(easy_.handle(), CURLOPT_PIPEWAIT, 1L);
  } else {
    multi_number_ = origin_->EnterMulti();
  }
  return true;
}

// A transfer that ends prunes the name cache by its own time-out, so that is 0 until it has connected.
void Transfer::OnLookup() {
  if (!has(kForgetsFailedLookups) || !quirks.cachesFailedLookups) return;
  easy_.options().overrides().Set(easy_.handle(), CURLOPT_DNS_CACHE_TIMEOUT, 0L);
  is_looking_up_ = true;
}

// libcurl would find out by sending, and then send again. That is too late for a request that may go only
// once or whose stream cannot be rewound, so the transfer starts afresh before its first byte.
bool Transfer::LeaveClosedConnection() {
  if (!quirks.trustsRecentConnection) return false;
  CURL* handle = easy_.handle();
  long new_connections = 0;
  long bytes_sent = 0;
  curl_socket_t socket = CURL_SOCKET_BAD;
  curl_easy_getinfo(handle, CURLINFO_NUM_CONNECTS, &new_connections);
  curl_easy_getinfo(handle, CURLINFO_REQUEST_SIZE, &bytes_sent);
  if (new_connections > 0 || bytes_sent > 0 || has_response_ || !SchemeStartsWith({"http"})) return false;
  curl_easy_getinfo(handle, CURLINFO_ACTIVESOCKET, &socket);
  if (socket == CURL_SOCKET_BAD || !HasPeerClosed(socket)) return false;
  // FORBID_REUSE has libcurl close it. Other HTTP/2 streams may keep it open, hence FRESH_CONNECT.
  for (const CURLoption option : {CURLOPT_FORBID_REUSE, CURLOPT_FRESH_CONNECT})
    easy_.options().overrides().Set(handle, option, 1L);
  must_restart_ = true;
  met_closed_connection_ = true;
  return true;
}

bool Transfer::CheckDestination() {
  CURL* handle = easy_.handle();
  if (std::exchange(is_looking_up_, false))
    curl_easy_setopt(handle, CURLOPT_DNS_CACHE_TIMEOUT, kDefaultDnsCacheSeconds);
  // A redirect may lead to an origin that does not multiplex.
  if (may_multiplex_) curl_easy_setopt(handle, CURLOPT_PIPEWAIT, 0L);

  const bool was_tracing = wants_trace();
  gate_.OnRequest();
  const Redirects::Action action = redirects_.OnRequest();
  reports_version_ = origin_ && origin_->OnRequest(easy_);
  watches_for_refusal_ = has(kSendsOnce) && action == Redirects::Action::kSend;
  if (wants_trace() != was_tracing) ApplyTrace(easy_);

  must_restart_ = action == Redirects::Action::kRestart;
  if (action == Redirects::Action::kAbort) {
    Fail(CURLE_ABORTED_BY_CALLBACK,
         std::string("The request to ") + CurrentUrl(handle) +
             " was not sent: its host was listed under HSTS too late to upgrade it. "
             "Send it to the https URL");
  }
  return action == Redirects::Action::kSend;
}

std::string Transfer::ToAsciiHost(const std::string& host) {
  const Napi::HandleScope scope(env());
  return Text(listener().Call("toAsciiHost", {Napi::String::New(env(), host)}));
}

void Transfer::ConfineIdentity(bool is_first_origin) {
  const Napi::HandleScope scope(env());
  listener().Call("confineIdentity", {Napi::Boolean::New(env(), is_first_origin)});
}

void Transfer::OnNextUrl(const char* url, long port) {
  const Napi::HandleScope scope(env());
  listener().Call("onNextUrl", {Napi::String::New(env(), url), Napi::Value::From(env(), port)});
}

void Transfer::OnTrace(curl_infotype type, std::string_view text) {
  if (!wants_trace() || stopped()) return;
  if (type == CURLINFO_TEXT) RewriteUrl([&] { redirects_.OnTrace(text); });
  if (type == CURLINFO_TEXT && ReportsRefusedStream(text)) watches_for_refusal_ = false;
  if (type == CURLINFO_HEADER_OUT && std::exchange(reports_version_, false) && origin_)
    origin_->Learn(IsMultiplexedRequest(text));
  if (!wants_trace()) ApplyTrace(easy_);
}

}  // namespace curlwire
