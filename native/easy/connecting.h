#pragma once

#include <memory>
#include <optional>
#include <string>

#include "easy/multi_host.h"
#include "easy/origin.h"

namespace curlwire {

class Transfer;

// How a transfer comes by its connection: its turn among those of its origin, the look-up of the name, and
// whether the connection may be used, and kept afterwards.
class Connecting {
 public:
  explicit Connecting(Transfer& transfer) : transfer_(transfer) {}

  // With no origin, the transfer neither waits for a shared connection nor moves to another multi.
  void Join(std::shared_ptr<PoolHost> pool, const std::optional<std::string>& origin);
  // The multi that may have the transfer now. If there is none yet, the handle is advanced when there is.
  MultiHost* TakeTurn();
  // It stays among those of its origin, who may be waiting to share the connection that it will open.
  void LeaveMulti();
  void Leave();

  void OnLookup();
  // Whether the server has closed the connection, so that the transfer must start afresh.
  bool LeaveClosedConnection();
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

  Transfer& transfer_;
  std::shared_ptr<PoolHost> pool_;
  std::shared_ptr<Origin> origin_;
  std::optional<size_t> multi_number_;
  std::optional<uint64_t> waiting_since_;
  curl_off_t id_ = -1;
  Lookup lookup_ = Lookup::kNone;
  Reuse reuse_ = Reuse::kIfAnswered;
};

}  // namespace curlwire
