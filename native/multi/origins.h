#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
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

  Origin(Loop& loop, std::function<void(Easy&)> wake) : loop_(loop), wake_(std::move(wake)) {}

  // After kWait, the handle is woken within `longest_wait` milliseconds and should ask again.
  Turn TakeTurn(Easy& easy, uint64_t longest_wait);
  // Whether others are waiting to hear the version of the request that this handle is about to send.
  bool OnRequest(const Easy& easy);
  void Learn(bool multiplexes);
  void Leave(const Easy& easy);

 private:
  Loop& loop_;
  std::function<void(Easy&)> wake_;
  std::optional<bool> multiplexes_;
  const Easy* first_ = nullptr;
  std::vector<Easy*> waiting_;
  std::optional<UvHandle<uv_timer_t>> deadline_;
};

// What is known of an origin lasts only while it has transfers, since the server may change.
class Origins {
 public:
  std::shared_ptr<Origin> Find(const std::string& key, Loop& loop, const std::function<void(Easy&)>& wake);

 private:
  std::unordered_map<std::string, std::weak_ptr<Origin>> origins_;
  size_t next_sweep_ = 0;
};

}  // namespace curlwire
