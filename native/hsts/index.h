#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "hsts/sts_header.h"

namespace curlwire {

// The hosts that may be reached over TLS only. A lookup costs one hash for each label of the host, whatever
// the number of entries, and allocates nothing.
//
// Times are Unix seconds. A host is ASCII as it stands in a URL: in any letter case, perhaps with a trailing
// dot, perhaps an IP literal.
class HstsIndex {
 public:
  static constexpr int64_t kNever = std::numeric_limits<int64_t>::max();
  // 9999-12-31 23:59:59, the last moment that a cache file can spell.
  static constexpr int64_t kLastDate = 253402300799;
  static constexpr size_t kMaxHostLength = 253;

  struct Entry {
    std::string_view host;  // In a result, valid until the index next changes.
    int64_t expires;
    bool include_subdomains;
  };

  bool Covers(std::string_view host, int64_t now) const { return Match(host, now).has_value(); }

  // The host's own live entry, or else that of its nearest parent that includes subdomains.
  std::optional<Entry> Match(std::string_view host, int64_t now) const;

  // Records the policy that a host sent, which replaces what was known (RFC 6797, section 8.1).
  void Learn(std::string_view host, const StsPolicy& policy, int64_t now);

  // Adds an entry, which can only widen protection: the later expiry wins, and subdomains stay on.
  void Merge(const Entry& entry, int64_t now);

  // Removes the host's own entry, and tells whether it was live.
  bool Remove(std::string_view host, int64_t now);

  // The live entries, in the order first seen.
  std::vector<Entry> List(int64_t now) const;

  void DropExpired(int64_t now);

  // Counts expired entries too, until they are dropped.
  size_t size() const { return records_.size(); }

 private:
  struct Record {
    int64_t expires = std::numeric_limits<int64_t>::min();
    uint64_t order = 0;
    bool include_subdomains = false;
  };

  struct Hash : std::hash<std::string_view> {
    using is_transparent = void;
  };

  static constexpr size_t kFirstSweep = 1024;

  // The live record of `key`, or a blank one at the end of the order for the caller to fill.
  Record& FindOrAdd(std::string_view key, int64_t now);
  void SetExpiry(Record& record, int64_t expires);

  std::unordered_map<std::string, Record, Hash, std::equal_to<>> records_;
  uint64_t next_order_ = 0;
  int64_t earliest_expiry_ = kNever;  // No record expires before this.
  size_t next_sweep_ = kFirstSweep;
};

}  // namespace curlwire
