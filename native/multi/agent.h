#pragma once

#include <list>
#include <memory>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "multi/multi.h"

namespace curlwire {

// The multis of transfers that may share connections. Most of the time there is one. Origin explains why a
// busy origin gets more, which close again when they have been idle for a while.
class Pool final : public PoolHost {
 public:
  // A user's own multi does not spread, since its limits count the connections of one multi.
  Pool(std::shared_ptr<Engine> engine, std::shared_ptr<Connections> connections, bool spreads);
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool();

  Multi& first() const { return *multis_.front(); }
  MultiHost& MultiAt(size_t number) override;
  std::shared_ptr<Origin> FindOrigin(const std::string& key) override;
  // libcurl's limits count the connections of one multi, so the pool spreads no more. 0 is no limit.
  void Limit(size_t per_origin, size_t total) {
    spreads_ = false;
    first().SetNumber(CURLMOPT_MAX_HOST_CONNECTIONS, static_cast<int64_t>(per_origin));
    first().SetNumber(CURLMOPT_MAX_TOTAL_CONNECTIONS, static_cast<int64_t>(total));
  }
  void Close();

 private:
  std::shared_ptr<Engine> engine_;
  std::shared_ptr<Connections> connections_;
  bool spreads_;
  std::vector<std::shared_ptr<Multi>> multis_;  // Any but the first may be null or closed.
  // What is known of an origin lasts only while it has transfers, since the server may change.
  std::unordered_map<std::string, std::weak_ptr<Origin>> origins_;
  size_t prunes_origins_at_ = 0;
};

// The one owner of the choice of a multi. Requests that know nothing of each other must not get the addresses
// or the connections that another's options led to, so those with different keys get different pools.
class Agent {
 public:
  Agent(std::shared_ptr<Engine> engine, bool spreads);
  Agent(const Agent&) = delete;
  Agent& operator=(const Agent&) = delete;
  ~Agent() { Close(); }

  Connections& connections() const { return *connections_; }
  // The pool of the transfers that have no key.
  const std::shared_ptr<Pool>& usual() const { return usual_; }
  // A key changes with the content of the files that its requests name. `lineage` then stays the same, and
  // lets the pool of the old content go at once, so that a file that changes often crowds no other out.
  std::shared_ptr<Pool> PoolFor(const std::string& key, const std::string& lineage);
  void Close();

 private:
  struct Keyed {
    std::string key;
    std::shared_ptr<Pool> pool;
    std::unordered_set<std::string> lineages;
  };

  std::shared_ptr<Engine> engine_;
  std::shared_ptr<Connections> connections_;
  std::shared_ptr<Pool> usual_;
  std::list<Keyed> keyed_;  // The most recently used comes first.
};

}  // namespace curlwire
