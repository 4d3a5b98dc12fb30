#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "io/loop.h"

namespace curlwire {

class Easy;

// The transfers of one multi that go to the same place.
//
// A burst of them should share a connection if the origin speaks HTTP/2. libcurl's PIPEWAIT does that, but on
// HTTP/1.1 it holds them until the first has been answered. Here they wait only until the first is connected
// and shows its version, and only for a second. PIPEWAIT is then set if the origin multiplexes.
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
  void Leave(const Easy& easy);

  // Counts a transfer into the first multi that has room, which is the likeliest to have a free connection.
  size_t EnterMulti();
  void LeaveMulti(size_t number) { --transfers_by_multi_[number]; }

 private:
  Loop& loop_;
  std::optional<bool> multiplexes_;
  const Easy* first_ = nullptr;
  std::vector<Easy*> waiting_;
  std::vector<uint32_t> transfers_by_multi_;
  std::unique_ptr<Loop::Timer> deadline_;
  uint64_t gives_up_at_ = 0;
};

}  // namespace curlwire
