#include <unordered_map>

#include "io/poller.h"

namespace curlwire {
namespace {

// A watcher of the loop's for each socket, for as long as libcurl is interested in it.
class PortablePoller final : public Poller {
 public:
  PortablePoller(Loop& loop, Wake wake) : loop_(loop), wake_(std::move(wake)) {}

  bool Watch(curl_socket_t socket, int interest, SocketUser& user) override;
  void Unwatch(curl_socket_t socket, const SocketUser& user) override;
  void UnwatchAll(const SocketUser& user) override;
  void Opened(curl_socket_t /*socket*/) override {}
  void Closing(curl_socket_t socket) override { watched_.erase(socket); }
  void Shutdown() override { watched_.clear(); }

 private:
  struct Watched {
    std::unique_ptr<Loop::Watcher> watcher;
    SocketUser* user = nullptr;
    int interest = CURL_POLL_NONE;
  };

  void OnReady(curl_socket_t socket, bool has_failed, int events);

  Loop& loop_;
  Wake wake_;
  std::unordered_map<curl_socket_t, Watched> watched_;
};

bool PortablePoller::Watch(curl_socket_t socket, int interest, SocketUser& user) {
  Watched& watched = watched_[socket];
  watched.user = &user;
  watched.interest = interest;
  if (!watched.watcher) {
    watched.watcher = loop_.CreateWatcher(
        socket, [this, socket](const char* error, int events) { OnReady(socket, error != nullptr, events); });
  }
  return watched.watcher->Watch(interest);
}

void PortablePoller::Unwatch(curl_socket_t socket, const SocketUser& user) {
  const auto found = watched_.find(socket);
  if (found != watched_.end() && found->second.user == &user) watched_.erase(found);
}

void PortablePoller::UnwatchAll(const SocketUser& user) {
  std::erase_if(watched_, [&](const auto& entry) { return entry.second.user == &user; });
}

void PortablePoller::OnReady(curl_socket_t socket, bool has_failed, int events) {
  const Watched& watched = watched_.at(socket);
  if (has_failed) {
    // libcurl may have more to read before it meets the error.
    watched.watcher->Watch(watched.interest);
    events = CURL_CSELECT_IN | CURL_CSELECT_OUT;
  }
  wake_([user = watched.user, socket, events] { user->OnSocketReady(socket, events); });
}

}  // namespace

std::unique_ptr<Poller> CreatePortablePoller(Loop& loop, Poller::Wake wake) {
  return std::make_unique<PortablePoller>(loop, std::move(wake));
}

}  // namespace curlwire
