#include "easy/facts.h"

#include <algorithm>

#include "support/curl_ptr.h"

namespace curlwire {
namespace {

// CURLINFO_QUEUE_TIME_T. Before 8.6 libcurl refuses it, and its own queue is not counted.
constexpr auto kQueueTime = static_cast<CURLINFO>(CURLINFO_OFF_T + 65);

double FromMicroseconds(curl_off_t time) { return static_cast<double>(std::max<curl_off_t>(time, 0)) / 1000; }

double InMilliseconds(std::chrono::duration<double, std::milli> time) { return time.count(); }

}  // namespace

void Facts::OnRun() {
  if (run_ == Time{}) run_ = Clock::now();
  sums_ = {};
  has_connection_ = false;
}

void Facts::OnRequest(CURL* handle) {
  const Sums sums = SumsOf(handle);
  phases_ = PhasesUpTo(sums, true);
  sums_ = sums;
  first_byte_ = {};
  has_connection_ = true;
  was_sent_ = true;
}

Facts::Sums Facts::SumsOf(CURL* handle) {
  return {.resolved = Info<curl_off_t>(handle, CURLINFO_NAMELOOKUP_TIME_T),
          .connected = Info<curl_off_t>(handle, CURLINFO_CONNECT_TIME_T),
          .secured = Info<curl_off_t>(handle, CURLINFO_APPCONNECT_TIME_T),
          .connections = Info<long>(handle, CURLINFO_NUM_CONNECTS),
          .redirects = Info<long>(handle, CURLINFO_REDIRECT_COUNT)};
}

// Once the connection is ready, a phase that libcurl has not timed is one that was not needed.
Facts::Phases Facts::PhasesUpTo(const Sums& sums, bool is_ready) const {
  const bool is_new = sums.connections > sums_.connections;
  if (is_ready && !is_new) return {.dns = 0, .connect = 0, .tls = 0, .is_reused = 1};
  const curl_off_t resolved = sums.resolved - sums_.resolved;
  const curl_off_t connected = sums.connected - sums_.connected;
  const curl_off_t secured = sums.secured - sums_.secured;
  return {.dns = is_ready || resolved > 0 ? FromMicroseconds(resolved) : kUnknown,
          .connect = is_ready || connected > 0 ? FromMicroseconds(connected - resolved) : kUnknown,
          .tls = is_ready || secured > 0 ? FromMicroseconds(secured - connected) : kUnknown,
          .is_reused = is_new ? 0 : kUnknown};
}

const char* Facts::Write(CURL* handle, bool has_succeeded, Slate slate) const {
  const Time now = Clock::now();
  std::fill(slate.begin(), slate.end(), kUnknown);
  slate[kAge] = InMilliseconds(now - begun_);
  slate[kQueued] = InMilliseconds((run_ == Time{} ? now : run_) - begun_);
  slate[kWasSent] = was_sent_ ? 1 : 0;
  // Until then, the handle tells of the transfer before.
  if (run_ == Time{}) return "";

  Phases phases = phases_;
  bool is_connecting = false;
  if (!has_succeeded || !has_connection_) {
    const Sums sums = SumsOf(handle);
    is_connecting = !has_connection_ || sums.redirects != sums_.redirects || sums.resolved != sums_.resolved;
    if (is_connecting) phases = PhasesUpTo(sums, false);
    slate[kSystemError] = static_cast<double>(Info<long>(handle, CURLINFO_OS_ERRNO));
    slate[kVerifyResult] = static_cast<double>(Info<long>(handle, CURLINFO_SSL_VERIFYRESULT));
  }
  slate[kQueued] += FromMicroseconds(Info<curl_off_t>(handle, kQueueTime));
  slate[kDns] = phases.dns;
  slate[kConnect] = phases.connect;
  slate[kTls] = phases.tls;
  slate[kIsReused] = phases.is_reused;
  if (!is_connecting && first_byte_ != Time{}) {
    slate[kFirstByteAge] = InMilliseconds(now - first_byte_);
    slate[kHttpVersion] = static_cast<double>(Info<long>(handle, CURLINFO_HTTP_VERSION));
  }
  // The address may still be that of the request before.
  if (is_connecting && phases.is_reused != 0) return "";
  slate[kPort] = static_cast<double>(Info<long>(handle, CURLINFO_PRIMARY_PORT));
  const char* address = Info<const char*>(handle, CURLINFO_PRIMARY_IP);
  return address != nullptr ? address : "";
}

}  // namespace curlwire
