#include "easy/warden.h"

#include <mutex>
#include <set>
#include <thread>

#include "easy/permit.h"
#include "io/socket.h"
#include "io/socket_address.h"

namespace curlwire {
namespace {

// The numbers of sockets belong to the process. This is never freed, since sockets close as the process ends.
struct WardedSockets {
  struct Entry {
    std::thread::id thread;
    std::weak_ptr<Warden> warden;
  };

  std::mutex mutex;
  std::unordered_map<curl_socket_t, Entry> wardens;

  static WardedSockets& Get() {
    static auto* const all = new WardedSockets;
    return *all;
  }
};

}  // namespace

void Warden::Leave(const Permit& permit) noexcept {
  if (permits_.erase(&permit) > 0) WakeWaiting();
}

void Warden::EndConnecting(curl_socket_t socket, const Permit& opener, long local_port) noexcept {
  const auto known = sockets_.find(socket);
  if (known == sockets_.end() || known->second.opener != &opener) return;
  known->second.opener = nullptr;
  // libcurl may close an attempt that has lost without notice, and its number may soon be anyone's.
  if (local_port >= 0 && LocalPortOf(socket) == local_port) return;
  sockets_.erase(known);
  WakeWaiting();
}

Warden::Room Warden::FindRoom(const Socket& wanted) const {
  struct Count {
    size_t all = 0;
    bool has_other_multi = false;
    bool reaches(size_t limit) const { return limit != 0 && all >= limit && has_other_multi; }
  };
  Count of_origin;
  Count total;
  for (const auto& [socket, facts] : sockets_) {
    // libcurl races the addresses of a name, and keeps only one of those sockets.
    if (facts.opener == wanted.opener) continue;
    for (Count* count : {&total, facts.origin == wanted.origin ? &of_origin : nullptr}) {
      if (count == nullptr) continue;
      ++count->all;
      count->has_other_multi |= facts.multi != wanted.multi;
    }
  }
  const bool is_origin_full = of_origin.reaches(rules_.per_origin);
  if (!is_origin_full && !total.reaches(rules_.total)) return {.exists = true};
  const curl_socket_t idle = FindIdle(is_origin_full ? &wanted.origin : nullptr);
  return {.exists = idle != CURL_SOCKET_BAD, .in_place_of = idle};
}

curl_socket_t Warden::FindIdle(const std::string* origin) const {
  std::set<long> busy_ports;
  for (const Permit* permit : permits_) busy_ports.insert(permit->local_port());
  for (const auto& [socket, facts] : sockets_) {
    const bool fits = origin == nullptr || facts.origin == *origin;
    if (fits && facts.opener == nullptr && !busy_ports.contains(LocalPortOf(socket))) return socket;
  }
  return CURL_SOCKET_BAD;
}

// libcurl has no call to close one connection. It finds this one dead, as if the server had closed it.
bool Warden::MakeRoom(const Socket& wanted) {
  const Room room = FindRoom(wanted);
  if (sockets_.erase(room.in_place_of) > 0) HangUp(room.in_place_of);
  return room.exists;
}

void Warden::NoteOpened(curl_socket_t socket, Socket facts) {
  WardedSockets& all = WardedSockets::Get();
  const std::scoped_lock lock(all.mutex);
  all.wardens[socket] = {.thread = std::this_thread::get_id(), .warden = weak_from_this()};
  sockets_[socket] = std::move(facts);
}

void Warden::NoteClosing(curl_socket_t socket) noexcept {
  std::shared_ptr<Warden> warden;
  {
    WardedSockets& all = WardedSockets::Get();
    const std::scoped_lock lock(all.mutex);
    // An entry of another thread is that of a socket which closed without notice.
    const auto entry = all.wardens.extract(socket);
    if (entry && entry.mapped().thread == std::this_thread::get_id()) warden = entry.mapped().warden.lock();
  }
  if (warden && warden->sockets_.erase(socket) > 0) warden->WakeWaiting();
}

void Warden::WakeWaiting() noexcept {
  for (Permit* permit : std::exchange(waiting_, {})) permit->Wake();
}

}  // namespace curlwire
