#include "easy/connections.h"

#include <algorithm>
#include <functional>
#include <unordered_set>
#include <utility>
#include <vector>

#include "io/socket.h"

namespace curlwire {
namespace {

// With no time-out, this many stay for as long as their servers and MAXAGE_CONN allow.
constexpr size_t kKeptConnections = 64;
// The others stay long enough for the next burst to find them.
constexpr uint64_t kSurplusMilliseconds = 4000;
constexpr uint64_t kShortestSweepMilliseconds = 20;
constexpr uint64_t kLongestSweepMilliseconds = 500;

}  // namespace

Connections::Connections(std::shared_ptr<Engine> engine, bool tends)
    : engine_(std::move(engine)), tends_(tends) {
  timer_ = engine_->loop().CreateTimer([this] {
    // A callback that runs during the sweep may let the agent be collected.
    const std::shared_ptr<Connections> self = shared_from_this();
    engine_->Wake([&] { self->Sweep(); });
  });
  engine_->Register(*this);
}

void Connections::Shutdown() {
  timer_.reset();
  engine_->Unregister(*this);
}

void Connections::SetIdleTimeout(uint64_t milliseconds) {
  idle_timeout_ = milliseconds;
  tends_ = true;
  is_sweep_due_ = false;
  SweepSoon();
}

bool Connections::HasAnyIn(const MultiHost& multi) const {
  return std::ranges::any_of(sockets_, [&](const auto& entry) { return entry.second.multi == &multi; });
}

void Connections::Opened(curl_socket_t socket, MultiHost& multi, const void* opener) {
  engine_->OwnSocket(socket, *this);
  sockets_.insert_or_assign(socket, Socket{.multi = &multi, .opener = opener});
}

void Connections::Establish(curl_socket_t socket, const void* opener, uint64_t key) {
  const auto found = sockets_.find(socket);
  if (found == sockets_.end() || found->second.opener != opener) return;
  std::shared_ptr<Ends>& ends = ends_[key];
  if (!ends) ends = std::make_shared<Ends>();
  ++ends->sockets;
  found->second = {.multi = found->second.multi, .opener = nullptr, .key = key, .ends = ends};
  SweepSoon();
}

void Connections::ForgetAttempt(curl_socket_t socket, const void* opener) {
  const auto found = sockets_.find(socket);
  if (found != sockets_.end() && found->second.opener == opener) engine_->DisownSocket(socket);
}

void Connections::ForgetAllIn(const MultiHost& multi) {
  for (auto next = sockets_.begin(); next != sockets_.end();) {
    const auto& [socket, known] = *next++;
    if (known.multi == &multi) engine_->DisownSocket(socket);
  }
}

void Connections::OnSocketClosed(curl_socket_t socket) {
  const auto node = sockets_.extract(socket);
  if (!node) return;
  const Socket& closed = node.mapped();
  if (closed.is_ended) --ended_count_;
  if (closed.ends && --closed.ends->sockets == 0) ends_.erase(closed.key);
}

std::shared_ptr<Connections::Ends> Connections::Use(uint64_t key) {
  const auto found = ends_.find(key);
  if (found == ends_.end()) return nullptr;
  ++found->second->transfers;
  return found->second;
}

void Connections::Release(Ends& ends) {
  if (--ends.transfers == 0) ends.idle_since = Loop::Now();
}

void Connections::Shed() { sheds_until_ = Loop::Now() + kSurplusMilliseconds; }

void Connections::SweepSoon() {
  if (!tends_ || !timer_ || ends_.empty() || std::exchange(is_sweep_due_, true)) return;
  timer_->Start(std::clamp(idle_timeout_.value_or(kSurplusMilliseconds) / 8, kShortestSweepMilliseconds,
                           kLongestSweepMilliseconds));
}

bool Connections::HasHadItsTime(uint64_t idle_milliseconds, size_t fresher_count) const {
  if (idle_timeout_) return idle_milliseconds >= *idle_timeout_;
  return fresher_count >= kKeptConnections && idle_milliseconds >= kSurplusMilliseconds;
}

void Connections::Sweep() {
  is_sweep_due_ = false;
  SweepSoon();

  std::vector<std::pair<curl_socket_t, Socket*>> idle;
  for (auto& [socket, known] : sockets_) {
    if (known.ends && known.ends->transfers == 0) idle.emplace_back(socket, &known);
  }
  if (idle.empty()) return;
  std::ranges::sort(idle, std::greater{}, [](const auto& each) { return each.second->ends->idle_since; });
  std::vector<pollfd> states;
  states.reserve(idle.size());
  for (const auto& each : idle) states.push_back(AskForInput(each.first));
  PollSockets(states, 0);

  const uint64_t now = Loop::Now();
  std::unordered_set<std::shared_ptr<MultiHost>> untidy;
  size_t kept = 0;
  for (size_t i = 0; i < idle.size(); ++i) {
    Socket& known = *idle[i].second;
    const bool must_end =
        ShowsClose(states[i]) || now < sheds_until_ || HasHadItsTime(now - known.ends->idle_since, kept);
    if (must_end && !std::exchange(known.is_ended, true)) {
      ++ended_count_;
      EndSocket(idle[i].first);
    }
    if (!known.is_ended) ++kept;
    if (known.is_ended || states[i].revents != 0) untidy.insert(known.multi->Hold());
  }
  for (const std::shared_ptr<MultiHost>& multi : untidy) multi->DropDeadConnections();
}

}  // namespace curlwire
