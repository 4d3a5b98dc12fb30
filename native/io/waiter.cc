#include "io/waiter.h"

#include <algorithm>
#include <cerrno>
#include <climits>
#include <system_error>
#include <utility>

namespace curlwire {
namespace {

int MillisecondsUntil(Waiter::Clock::time_point deadline) {
  if (deadline == Waiter::kNever) return -1;
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Waiter::Clock::now());
  return static_cast<int>(std::clamp<int64_t>(left.count(), 0, INT_MAX));
}

}  // namespace

#ifdef _WIN32

// Windows polls nothing but sockets, so this one is connected to itself.
Waiter::Bell::Bell() {
  const SOCKET both = WSASocketW(AF_INET, SOCK_DGRAM, 0, nullptr, 0, WSA_FLAG_NO_HANDLE_INHERIT);
  sockaddr_in loopback{};
  loopback.sin_family = AF_INET;
  loopback.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  auto* const address = reinterpret_cast<sockaddr*>(&loopback);
  int size = sizeof loopback;
  u_long never_blocks = 1;
  if (both == INVALID_SOCKET || bind(both, address, size) != 0 || getsockname(both, address, &size) != 0 ||
      connect(both, address, size) != 0 || ioctlsocket(both, FIONBIO, &never_blocks) != 0) {
    const int error = WSAGetLastError();
    CloseSocket(both);
    throw std::system_error(error, std::system_category(), "Could not create a socket to wake a thread");
  }
  ends_ = {both, both};
}

Waiter::Bell::~Bell() { CloseSocket(ends_[0]); }

#else

Waiter::Bell::Bell() {
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends_.data()) != 0)
    throw std::system_error(errno, std::generic_category(), "Could not create a socket to wake a thread");
  for (const curl_socket_t end : ends_) {
    KeepFromChildren(end);
    fcntl(end, F_SETFL, O_NONBLOCK);
  }
}

Waiter::Bell::~Bell() {
  for (const curl_socket_t end : ends_) CloseSocket(end);
}

#endif

// If there is no room to send, the bell is ringing already.
void Waiter::Bell::Ring() const { send(ends_[1], "", 1, 0); }

void Waiter::Bell::Silence() const {
  std::array<char, 64> rings;
  recv(ends_[0], rings.data(), static_cast<int>(rings.size()), 0);
}

Waiter::Waiter(std::function<void()> notify) : notify_(std::move(notify)), thread_(&Waiter::Run, this) {}

Waiter::~Waiter() {
  Give({.sockets = {}, .stops = true});
  thread_.join();
}

void Waiter::WaitFor(std::vector<pollfd> sockets, Clock::time_point deadline) {
  sockets.push_back({.fd = bell_.socket(), .events = POLLIN, .revents = 0});
  Give({.sockets = std::move(sockets), .deadline = deadline});
}

void Waiter::Give(Order order) {
  {
    const std::lock_guard lock(mutex_);
    next_ = std::move(order);
  }
  bell_.Ring();
}

// This allocates nothing, so nothing can throw here, where nobody could catch it.
void Waiter::Run() {
  pollfd bell_alone{.fd = bell_.socket(), .events = POLLIN, .revents = 0};
  std::optional<Order> order;
  while (!order || !order->stops) {
    const std::span<pollfd> sockets = order ? std::span(order->sockets) : std::span(&bell_alone, 1);
    sockets.back().revents = 0;
    PollSockets(sockets, MillisecondsUntil(order ? order->deadline : kNever));
    if (sockets.back().revents != 0) {
      bell_.Silence();
    } else if (std::exchange(order, std::nullopt)) {
      notify_();
    }
    const std::lock_guard lock(mutex_);
    if (next_) order = std::exchange(next_, std::nullopt);
  }
}

}  // namespace curlwire
