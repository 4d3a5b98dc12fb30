#pragma once

#include <memory>
#include <optional>
#include <unordered_map>

#include "easy/multi_host.h"
#include "engine/engine.h"

namespace curlwire {

// The connections of one agent, in all its multis.
//
// libcurl looks at an idle connection only when a transfer wants one, and has no call that closes one. So a
// timer looks here. It shuts down the socket of a connection that has had its time, and then has libcurl drop
// the dead ones, which also reads a GOAWAY.
class Connections final : public std::enable_shared_from_this<Connections>,
                          private Engine::SocketOwner,
                          private Engine::Resource {
 public:
  // libcurl does not say which socket a request has, but it names the two ends. Unix sockets may have the
  // same ones, and are then idle only together.
  struct Ends {
    size_t sockets = 0;
    size_t transfers = 0;
    uint64_t idle_since = 0;
  };

  // Unless it `tends` them or has a time-out, it only counts.
  Connections(std::shared_ptr<Engine> engine, bool tends);
  Connections(const Connections&) = delete;
  Connections& operator=(const Connections&) = delete;
  ~Connections() { Shutdown(); }

  void SetIdleTimeout(uint64_t milliseconds);
  bool has_idle_timeout() const { return idle_timeout_.has_value(); }
  size_t count() const { return sockets_.size() - ended_count_; }
  bool HasAnyIn(const MultiHost& multi) const;

  // A socket is its opener's until a request goes over it. Only then can it become idle.
  void Opened(curl_socket_t socket, MultiHost& multi, const void* opener);
  void Establish(curl_socket_t socket, const void* opener, uint64_t key);
  // Not every libcurl reports that it has closed the socket of a failed attempt.
  void ForgetAttempt(curl_socket_t socket, const void* opener);
  void ForgetAllIn(const MultiHost& multi);

  // Counts a transfer onto the connection with these ends. It gives null if there is none.
  std::shared_ptr<Ends> Use(uint64_t key);
  static void Release(Ends& ends);

  // For a few seconds no idle connection is kept, because the process has run out of descriptors.
  void Shed();

 private:
  struct Socket {
    MultiHost* multi;
    const void* opener;
    uint64_t key = 0;
    std::shared_ptr<Ends> ends = nullptr;
    bool is_ended = false;
  };

  void OnSocketClosed(curl_socket_t socket) override;
  void Shutdown() override;
  void SweepSoon();
  void Sweep();
  bool HasHadItsTime(uint64_t idle_milliseconds, size_t fresher_count) const;

  std::shared_ptr<Engine> engine_;
  std::unique_ptr<Loop::Timer> timer_;
  std::unordered_map<curl_socket_t, Socket> sockets_;
  std::unordered_map<uint64_t, std::shared_ptr<Ends>> ends_;
  std::optional<uint64_t> idle_timeout_;
  uint64_t sheds_until_ = 0;
  size_t ended_count_ = 0;
  bool tends_;
  bool is_sweep_due_ = false;
};

}  // namespace curlwire
