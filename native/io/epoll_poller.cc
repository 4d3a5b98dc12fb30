#include "io/poller.h"

#ifdef __linux__

#include <sys/epoll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>
#include <utility>
#include <vector>

#include "support/quirks.h"

namespace curlwire {
namespace {

constexpr int kEventsPerWake = 64;

uint32_t ToEpoll(int interest) {
  return ((interest & CURL_POLL_IN) != 0 ? EPOLLIN : 0U) | ((interest & CURL_POLL_OUT) != 0 ? EPOLLOUT : 0U);
}

int ToCurl(uint32_t events) {
  // An error counts as readiness too, so that libcurl reads what arrived before it and finds the reason.
  const bool broken = (events & (EPOLLERR | EPOLLHUP)) != 0;
  return (broken || (events & EPOLLIN) != 0 ? CURL_CSELECT_IN : 0) |
         (broken || (events & EPOLLOUT) != 0 ? CURL_CSELECT_OUT : 0);
}

// One epoll set behind one watcher of the loop's. libcurl drops and renews its interest in a kept-alive
// connection with every request, so such a socket stays in the set until it closes or fires unwanted.
class EpollPoller final : public Poller {
 public:
  EpollPoller(Loop& loop, Wake wake);
  EpollPoller(const EpollPoller&) = delete;
  EpollPoller& operator=(const EpollPoller&) = delete;
  ~EpollPoller() override { Shutdown(); }

  bool Watch(curl_socket_t socket, int interest, SocketUser& user) override;
  void Unwatch(curl_socket_t socket, const SocketUser& user) override;
  void UnwatchAll(const SocketUser& user) override;
  void Opened(curl_socket_t socket) override;
  void Closing(curl_socket_t socket) override;
  void Shutdown() override;

 private:
  struct Slot {
    SocketUser* user = nullptr;
    uint32_t registered_events = 0;
    bool reports_close = false;
  };

  Slot& SlotOf(curl_socket_t socket);
  void Deregister(curl_socket_t socket);
  void Dispatch();

  Wake wake_;
  int set_;
  std::unique_ptr<Loop::Watcher> watcher_;
  std::vector<Slot> slots_;
};

EpollPoller::EpollPoller(Loop& loop, Wake wake) : wake_(std::move(wake)), set_(epoll_create1(EPOLL_CLOEXEC)) {
  if (set_ < 0) throw std::system_error(errno, std::generic_category(), "Could not create an epoll set");
  watcher_ = loop.CreateWatcher(set_, [this](const char*, int) { wake_([this] { Dispatch(); }); });
  watcher_->Watch(CURL_POLL_IN);
}

EpollPoller::Slot& EpollPoller::SlotOf(curl_socket_t socket) {
  const auto index = static_cast<size_t>(socket);
  if (index >= slots_.size()) slots_.resize(index + 1);
  return slots_[index];
}

bool EpollPoller::Watch(curl_socket_t socket, int interest, SocketUser& user) {
  Slot& slot = SlotOf(socket);
  const uint32_t events = ToEpoll(interest);
  slot.user = &user;
  if (events == slot.registered_events) return true;
  if (events == 0) {
    Deregister(socket);
    return true;
  }
  epoll_event event{.events = events, .data = {.fd = socket}};
  const bool modified = slot.registered_events != 0 && epoll_ctl(set_, EPOLL_CTL_MOD, socket, &event) == 0;
  if (!modified && epoll_ctl(set_, EPOLL_CTL_ADD, socket, &event) != 0) return false;
  slot.registered_events = events;
  return true;
}

void EpollPoller::Unwatch(curl_socket_t socket, const SocketUser& user) {
  Slot& slot = SlotOf(socket);
  if (slot.user != &user) return;
  slot.user = nullptr;
  const bool may_be_connecting = (slot.registered_events & EPOLLOUT) != 0;
  if ((may_be_connecting && quirks.closesWithoutCallback) || !slot.reports_close) Deregister(socket);
}

void EpollPoller::UnwatchAll(const SocketUser& user) {
  for (size_t socket = 0; socket < slots_.size(); ++socket) Unwatch(static_cast<curl_socket_t>(socket), user);
}

void EpollPoller::Opened(curl_socket_t socket) { SlotOf(socket) = {.reports_close = true}; }

void EpollPoller::Closing(curl_socket_t socket) {
  if (static_cast<size_t>(socket) >= slots_.size()) return;
  // Closing alone would leave it in the set while a forked child still has the descriptor.
  Deregister(socket);
  SlotOf(socket) = {};
}

void EpollPoller::Deregister(curl_socket_t socket) {
  if (std::exchange(SlotOf(socket).registered_events, 0) != 0)
    epoll_ctl(set_, EPOLL_CTL_DEL, socket, nullptr);
}

void EpollPoller::Dispatch() {
  std::array<epoll_event, kEventsPerWake> events;
  const int count = epoll_wait(set_, events.data(), kEventsPerWake, 0);
  for (int i = 0; i < count; ++i) {
    const curl_socket_t socket = events[i].data.fd;
    if (SocketUser* user = SlotOf(socket).user) {
      user->OnSocketReady(socket, ToCurl(events[i].events));
    } else {
      Deregister(socket);
    }
  }
}

void EpollPoller::Shutdown() {
  watcher_.reset();
  slots_.clear();
  if (set_ >= 0) close(std::exchange(set_, -1));
}

}  // namespace

std::unique_ptr<Poller> CreateEpollPoller(Loop& loop, Poller::Wake wake) {
  return std::make_unique<EpollPoller>(loop, std::move(wake));
}

}  // namespace curlwire

#endif
