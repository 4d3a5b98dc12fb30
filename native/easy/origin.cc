#include "easy/origin.h"

#include <algorithm>
#include <utility>

#include "easy/easy.h"

namespace curlwire {
namespace {

constexpr uint64_t kRoundMilliseconds = 1000;
// Those whose patience ends within this time of each other go together.
constexpr uint64_t kGrainMilliseconds = 10;

}  // namespace

Origin::Turn Origin::TakeTurn(Easy& easy, uint64_t longest_wait) {
  if (multiplexes_) return *multiplexes_ ? Turn::kMultiplex : Turn::kConnect;
  if (scouts_.empty()) scouts_.insert(&easy);
  if (scouts_.contains(&easy)) return Turn::kConnect;
  const uint64_t now = Loop::Now();
  if (waiting_.empty()) {
    round_ends_at_ = now + kRoundMilliseconds;
    WakeAt(round_ends_at_);
  }
  waiting_.push_back({.easy = &easy, .gives_up_at = now + longest_wait});
  if (now + longest_wait < wakes_at_) WakeAt(now + longest_wait);
  return Turn::kWait;
}

void Origin::WakeAt(uint64_t time) {
  if (!timer_) timer_ = loop_.CreateTimer([this] { OnTimer(); });
  wakes_at_ = time;
  timer_->Start(time - std::min(time, Loop::Now()));
}

void Origin::OnTimer() {
  const uint64_t soon = Loop::Now() + kGrainMilliseconds;
  if (round_ends_at_ <= soon) {
    round_ends_at_ = soon + kRoundMilliseconds;
    WantMoreScouts();
    SendScouts();
  }
  uint64_t next = round_ends_at_;
  std::erase_if(waiting_, [&](const Waiter& waiter) {
    if (waiter.gives_up_at > soon) next = std::min(next, waiter.gives_up_at);
    if (waiter.gives_up_at <= soon) Send(*waiter.easy);
    return waiter.gives_up_at <= soon;
  });
  if (!waiting_.empty()) WakeAt(next);
}

void Origin::WantMoreScouts() {
  wanted_scouts_ = std::min(wanted_scouts_ * 2, wanted_scouts_ + waiting_.size());
}

void Origin::SendScouts() {
  for (; !waiting_.empty() && scouts_.size() < wanted_scouts_; waiting_.pop_front())
    Send(*waiting_.front().easy);
}

void Origin::Send(Easy& easy) {
  scouts_.insert(&easy);
  easy.ScheduleAdvance();
}

bool Origin::OnRequest(const Easy& easy) {
  if (!scouts_.contains(&easy)) return false;
  if (waiting_.empty()) scouts_.erase(&easy);
  return !waiting_.empty();
}

void Origin::Learn(bool multiplexes) {
  if (std::exchange(multiplexes_, multiplexes).has_value()) return;
  scouts_.clear();
  timer_.reset();
  for (const Waiter& waiter : waiting_) waiter.easy->ScheduleAdvance();
  waiting_.clear();
}

void Origin::Leave(const Easy& easy, bool has_failed) {
  waiting_.remove_if([&](const Waiter& waiter) { return waiter.easy == &easy; });
  if (scouts_.erase(&easy) == 0) return;
  if (has_failed) WantMoreScouts();
  SendScouts();
}

void Origin::AvoidMulti(size_t number) {
  constexpr size_t kMostSharedMultis = 8;
  if (number == shared_multi_) shared_multi_ = (number + 1) % kMostSharedMultis;
}

size_t Origin::EnterMulti() {
  constexpr uint32_t kTransfersPerMulti = 64;
  const auto with_room =
      std::ranges::find_if(transfers_by_multi_, [](uint32_t count) { return count < kTransfersPerMulti; });
  const auto number = static_cast<size_t>(with_room - transfers_by_multi_.begin());
  if (number == transfers_by_multi_.size()) transfers_by_multi_.push_back(0);
  ++transfers_by_multi_[number];
  return number;
}

}  // namespace curlwire
