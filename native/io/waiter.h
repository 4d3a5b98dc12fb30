#pragma once

#include <array>
#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "io/socket.h"

namespace curlwire {

// A thread that sleeps in the JS thread's place. It only says when to look, and never what it saw, so a
// socket that has closed or changed meanwhile costs a needless look and no more.
class Waiter {
 public:
  using Clock = std::chrono::steady_clock;
  static constexpr Clock::time_point kNever = Clock::time_point::max();

  // `notify` is called on the waiter's thread. Throws if the system has no thread or descriptor to spare.
  explicit Waiter(std::function<void()> notify);
  Waiter(const Waiter&) = delete;
  Waiter& operator=(const Waiter&) = delete;
  ~Waiter();

  // Notifies once, when a socket is ready or at the deadline. A later call replaces an earlier one.
  void WaitFor(std::vector<pollfd> sockets, Clock::time_point deadline);

 private:
  // Interrupts the thread's poll.
  class Bell {
   public:
    Bell();
    Bell(const Bell&) = delete;
    Bell& operator=(const Bell&) = delete;
    ~Bell();

    curl_socket_t socket() const { return ends_[0]; }
    void Ring() const;
    void Silence() const;

   private:
    std::array<curl_socket_t, 2> ends_{CURL_SOCKET_BAD, CURL_SOCKET_BAD};
  };

  struct Order {
    std::vector<pollfd> sockets;
    Clock::time_point deadline = kNever;
    bool stops = false;
  };

  void Give(Order order);
  void Run();

  std::function<void()> notify_;
  Bell bell_;
  std::mutex mutex_;
  std::optional<Order> next_;
  std::thread thread_;
};

}  // namespace curlwire
