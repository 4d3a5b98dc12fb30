#include "hsts/gate.h"

#include <algorithm>
#include <ctime>
#include <utility>

#include "hsts/sts_header.h"

namespace curlwire {

void Gate::SetIndexes(std::vector<std::shared_ptr<HstsIndex>> indexes, bool learns) {
  indexes_ = std::move(indexes);
  learns_ = learns;
}

bool Gate::Allows(const Destination& destination) const {
  if (!destination.is_clear()) return true;
  const int64_t now = std::time(nullptr);
  return std::none_of(indexes_.begin(), indexes_.end(),
                      [&](const auto& index) { return index->Covers(destination.host, now); });
}

void Gate::OnField(std::string_view line) {
  if (learns_) policy_.Read(line);
}

void Gate::OnHeadersEnd(CURL* handle) {
  const std::optional<std::string> header = policy_.Take();
  if (!header) return;
  const std::optional<StsPolicy> policy = ParseStsHeader(*header);
  const std::optional<Destination> origin = Destination::Of(CurrentUrl(handle));
  if (!policy || !origin || !origin->is_secure()) return;
  for (const auto& index : indexes_) index->Learn(origin->host, *policy, std::time(nullptr));
}

}  // namespace curlwire
