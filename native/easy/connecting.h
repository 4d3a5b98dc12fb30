#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "easy/connections.h"
#include "easy/multi_host.h"
#include "easy/origin.h"

namespace curlwire {

class Transfer;

// How a transfer comes by its connection: its turn among those of its origin, the look-up of the name, and
// whether the connection may be used, and kept afterwards.
class Connecting {
 public:
  struct Addresses {
    std::string_view remote_ip;
    std::string_view local_ip;
    int remote_port;
    int local_port;
  };

  explicit Connecting(Transfer& transfer) : transfer_(transfer) {}

  // With no origin, the transfer neither waits for a shared connection nor moves to another multi.
  void Join(std::shared_ptr<PoolHost> pool, const std::optional<std::string>& origin);
  // The multi that may have the transfer now. If there is none yet, the handle is advanced when there is.
  MultiHost* TakeTurn();
  // It stays among those of its origin, who may be waiting to share the connection that it will open.
  void LeaveMulti();
  void Leave();

  void OnLookup();
  void OnSocket(curl_socket_t socket);
  // A request is about to go over the connection with these addresses.
  void OnConnection(const Addresses& addresses);
  // Whether the server has closed the connection, so that the transfer must start afresh.
  bool LeaveClosedConnection();
  // Whether a transfer that has ended in this way should start again, because its connection was going away.
  bool RetryAfter(CURLcode result);
  // Names the cause if a transfer has ended in this way for want of descriptors.
  void FailIfOutOfDescriptors(CURLcode result);
  // Returns whether others wait to hear of the connection's HTTP version.
  bool OnRequest();
  void Learn(bool multiplexes);
  void OnStatusLine(bool is_first);
  void ForbidReuseIfUnanswered();
  void Doubt();

  // Its connection, or -1 if that cannot be shared. See Multi::RunOtherReaders.
  curl_off_t id() const { return id_; }
  void set_id(curl_off_t id) { id_ = id; }
  void NoteStoppedReading() const;

 private:
  enum class Lookup : uint8_t { kNone, kUncached };
  enum class Reuse : uint8_t { kIfAnswered, kNever };

  void ForgetAttempts();
  void ReleaseConnection();
  void WaitToMultiplex(bool waits);

  Transfer& transfer_;
  std::shared_ptr<PoolHost> pool_;
  std::shared_ptr<Origin> origin_;
  std::optional<size_t> multi_number_;
  std::optional<uint64_t> waiting_since_;
  size_t shared_multi_ = 0;

  std::shared_ptr<Connections> connections_;  // It is set only while there are attempts.
  std::vector<curl_socket_t> attempts_;       // The sockets that it has opened since its last request.
  std::shared_ptr<Connections::Ends> ends_;
  uint64_t connection_key_ = 0;
  std::optional<uint64_t> closed_key_;  // That of the last connection that it left because it was closed.
  int meetings_with_held_ = 0;          // With closed connections that other streams keep in the pool.
  int retries_ = 0;
  bool has_opened_ = false;  // Since its last request.
  bool has_doubted_own_ = false;
  bool reuses_ = false;
  bool waits_to_multiplex_ = false;

  curl_off_t id_ = -1;
  Lookup lookup_ = Lookup::kNone;
  Reuse reuse_ = Reuse::kIfAnswered;
};

}  // namespace curlwire
