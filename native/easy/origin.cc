#include "easy/origin.h"

#include <algorithm>
#include <utility>

#include "easy/easy.h"

namespace curlwire {

Origin::Turn Origin::TakeTurn(Easy& easy, uint64_t longest_wait) {
  if (multiplexes_) return *multiplexes_ ? Turn::kMultiplex : Turn::kConnect;
  if (first_ == nullptr) first_ = &easy;
  if (first_ == &easy) return Turn::kConnect;
  if (!deadline_) deadline_ = loop_.CreateTimer([this] { Learn(false); });
  if (const uint64_t time = Loop::Now() + longest_wait; waiting_.empty() || time < gives_up_at_) {
    gives_up_at_ = time;
    deadline_->Start(longest_wait);
  }
  waiting_.push_back(&easy);
  return Turn::kWait;
}

bool Origin::OnRequest(const Easy& easy) {
  if (first_ != &easy) return false;
  if (waiting_.empty()) first_ = nullptr;
  return first_ != nullptr;
}

void Origin::Learn(bool multiplexes) {
  multiplexes_ = multiplexes;
  first_ = nullptr;
  deadline_.reset();
  for (Easy* easy : std::exchange(waiting_, {})) easy->ScheduleAdvance();
}

void Origin::Leave(const Easy& easy) {
  if (first_ == &easy) Learn(false);
  std::erase(waiting_, &easy);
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
