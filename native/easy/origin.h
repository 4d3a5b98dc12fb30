#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "io/loop.h"

namespace curlwire {

class Easy;

// Lets a burst of requests to an HTTP/2 origin share a connection. libcurl's PIPEWAIT does that too, but on
// HTTP/1.1 it holds them until the first has been answered. Here they wait only until the first is connected
// and shows its version, and only for a second. PIPEWAIT is then set if the origin multiplexes.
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

 private:
  Loop& loop_;
  std::optional<bool> multiplexes_;
  const Easy* first_ = nullptr;
  std::vector<Easy*> waiting_;
  std::optional<UvHandle<uv_timer_t>> deadline_;
};

}  // namespace curlwire
