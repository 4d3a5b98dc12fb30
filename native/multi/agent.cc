#include "multi/agent.h"

#include <algorithm>

#include "easy/origin.h"

namespace curlwire {

Pool::Pool(std::shared_ptr<Engine> engine, std::shared_ptr<Connections> connections, bool spreads)
    : engine_(std::move(engine)),
      connections_(std::move(connections)),
      spreads_(spreads),
      multis_{std::make_shared<Multi>(engine_, connections_, false)} {}

Pool::~Pool() {
  for (const std::shared_ptr<Multi>& multi : multis_) {
    if (multi) multi->CloseWhenIdle();
  }
}

void Pool::Close() {
  for (const std::shared_ptr<Multi>& multi : multis_) {
    if (multi) multi->Close();
  }
}

MultiHost& Pool::MultiAt(size_t number) {
  if (number == 0 || !spreads_ || !first().is_open()) return first();
  try {
    multis_.resize(std::max(multis_.size(), number + 1));
    std::shared_ptr<Multi>& multi = multis_[number];
    if (!multi || !multi->is_open()) multi = std::make_shared<Multi>(engine_, connections_, true);
    return *multi;
  } catch (const std::exception&) {
    // Without memory or descriptors for another multi, the transfer is only slower in the first.
    return first();
  }
}

std::shared_ptr<Origin> Pool::FindOrigin(const std::string& key) {
  if (origins_.size() >= prunes_origins_at_) {
    std::erase_if(origins_, [](const auto& entry) { return entry.second.expired(); });
    prunes_origins_at_ = std::max<size_t>(64, origins_.size() * 2);
  }
  std::weak_ptr<Origin>& known = origins_[key];
  std::shared_ptr<Origin> origin = known.lock();
  if (!origin) known = origin = std::make_shared<Origin>(engine_->loop());
  return origin;
}

Agent::Agent(std::shared_ptr<Engine> engine, bool spreads)
    : engine_(std::move(engine)),
      connections_(std::make_shared<Connections>(engine_, spreads)),
      usual_(std::make_shared<Pool>(engine_, connections_, spreads)) {}

std::shared_ptr<Pool> Agent::PoolFor(const std::string& key, const std::string& lineage) {
  constexpr size_t kMostKeys = 32;
  if (const auto known = std::ranges::find(keyed_, key, &Keyed::key); known != keyed_.end()) {
    keyed_.splice(keyed_.begin(), keyed_, known);
  } else {
    keyed_.push_front(
        {.key = key, .pool = std::make_shared<Pool>(engine_, connections_, true), .lineages = {}});
  }
  Keyed& chosen = keyed_.front();
  if (!lineage.empty() && chosen.lineages.insert(lineage).second) {
    keyed_.remove_if([&](Keyed& old) {
      return &old != &chosen && old.lineages.erase(lineage) > 0 && old.lineages.empty();
    });
  }
  if (keyed_.size() > kMostKeys) keyed_.pop_back();
  return chosen.pool;
}

void Agent::Close() {
  usual_->Close();
  for (const Keyed& each : keyed_) each.pool->Close();
}

}  // namespace curlwire
