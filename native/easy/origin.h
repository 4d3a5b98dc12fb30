#pragma once

#include <list>
#include <memory>
#include <optional>
#include <unordered_set>
#include <vector>

#include "io/loop.h"

namespace curlwire {

class Easy;

// The transfers of one multi that go to the same place.
//
// A burst of them should share a connection if the origin speaks HTTP/2. libcurl's PIPEWAIT does that, but on
// HTTP/1.1 it holds them until the first has been answered. Here they wait only until a scout is connected
// and shows its version. PIPEWAIT is then set if the origin multiplexes. A scout that is aborted is replaced.
// Their number doubles when one fails and with each second, so that a slow one holds nobody up for long.
//
// If it does not, libcurl looks at each of its connections to find a free one, so the cost of a request grows
// with their number. Its transfers are therefore spread over several multis, which its pool numbers.
class Origin {
 public:
  enum class Turn : uint8_t { kWait, kConnect, kMultiplex };

  explicit Origin(Loop& loop) : loop_(loop) {}

  // After kWait, the handle is advanced within `longest_wait` milliseconds and should try again.
  Turn TakeTurn(Easy& easy, uint64_t longest_wait);
  // Returns whether others wait for the HTTP version of the request that this handle is about to send.
  bool OnRequest(const Easy& easy);
  void Learn(bool multiplexes);
  void Leave(const Easy& easy, bool has_failed);

  bool multiplexes() const { return multiplexes_.value_or(false); }
  // The multi of the transfers that multiplex. They move on from one that has a dead connection which libcurl
  // still offers, as it does while a paused download is on it.
  size_t shared_multi() const { return shared_multi_; }
  void AvoidMulti(size_t number);

  // Counts a transfer into the first multi that has room, which is the likeliest to have a free connection.
  size_t EnterMulti();
  void LeaveMulti(size_t number) { --transfers_by_multi_[number]; }

 private:
  struct Waiter {
    Easy* easy;
    uint64_t gives_up_at;
  };

  void WakeAt(uint64_t time);
  void OnTimer();
  void WantMoreScouts();
  void SendScouts();
  void Send(Easy& easy);

  Loop& loop_;
  std::optional<bool> multiplexes_;
  std::unordered_set<const Easy*> scouts_;
  size_t wanted_scouts_ = 1;
  std::list<Waiter> waiting_;
  std::vector<uint32_t> transfers_by_multi_;
  size_t shared_multi_ = 0;
  std::unique_ptr<Loop::Timer> timer_;
  uint64_t round_ends_at_ = 0;
  uint64_t wakes_at_ = 0;
};

}  // namespace curlwire
