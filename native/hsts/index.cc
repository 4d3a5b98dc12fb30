#include "hsts/index.h"

#include <algorithm>
#include <array>
#include <utility>

#include "support/text.h"

namespace curlwire {
namespace {

constexpr size_t kNotFound = std::string_view::npos;

// A host as the index spells it: in lower case, without brackets or trailing dots.
class Key {
 public:
  explicit Key(std::string_view host) {
    if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
    while (host.ends_with('.')) host.remove_suffix(1);
    // A host too long to be listed can still have a listed parent, so its end is what matters.
    if (host.size() > text_.size()) host.remove_prefix(host.size() - text_.size());
    std::ranges::transform(host, text_.begin(), ToAsciiLower);
    length_ = host.size();
  }

  std::string_view view() const { return {text_.data(), length_}; }
  bool fits() const { return length_ > 0 && length_ <= HstsIndex::kMaxHostLength; }

 private:
  std::array<char, HstsIndex::kMaxHostLength + 1> text_{};
  size_t length_;
};

// URL parsers read a host whose last label is a number, decimal or hexadecimal, as an IPv4 address.
bool EndsInNumber(std::string_view key) {
  const std::string_view label = key.substr(key.rfind('.') + 1);
  if (label.starts_with("0x")) return label.find_first_not_of("0123456789abcdef", 2) == kNotFound;
  return std::ranges::all_of(label, IsAsciiDigit);
}

// The same names as src/hsts/host.ts accepts, so that whatever is learned can be saved and loaded again.
bool IsDomainName(std::string_view key) {
  const auto is_allowed = [](char c) { return IsAsciiAlphanumeric(c) || c == '-' || c == '_' || c == '.'; };
  return std::ranges::all_of(key, is_allowed) && !key.starts_with('.') && key.find("..") == kNotFound &&
         !EndsInNumber(key);
}

}  // namespace

std::optional<HstsIndex::Entry> HstsIndex::Match(std::string_view host, int64_t now) const {
  const Key key(host);
  std::string_view name = key.view();
  for (bool exact = true;; exact = false) {
    if (const auto found = records_.find(name); found != records_.end()) {
      const Record& record = found->second;
      if (record.expires > now && (exact || record.include_subdomains)) {
        return Entry{found->first, record.expires, record.include_subdomains};
      }
    }
    const size_t dot = name.find('.');
    if (dot == kNotFound) return std::nullopt;
    name.remove_prefix(dot + 1);
  }
}

void HstsIndex::Learn(std::string_view host, const StsPolicy& policy, int64_t now) {
  const Key key(host);
  if (!key.fits() || !IsDomainName(key.view())) return;
  if (policy.max_age == 0) {
    Remove(key.view(), now);
    return;
  }
  Record& record = FindOrAdd(key.view(), now);
  SetExpiry(record, now + std::min(policy.max_age, kLastDate - now));
  record.include_subdomains = policy.include_subdomains;
}

void HstsIndex::Merge(const Entry& entry, int64_t now) {
  const Key key(entry.host);
  if (!key.fits() || entry.expires <= now) return;
  Record& record = FindOrAdd(key.view(), now);
  SetExpiry(record, std::max(record.expires, entry.expires));
  record.include_subdomains = record.include_subdomains || entry.include_subdomains;
}

bool HstsIndex::Remove(std::string_view host, int64_t now) {
  const auto found = records_.find(Key(host).view());
  if (found == records_.end()) return false;
  const bool was_live = found->second.expires > now;
  records_.erase(found);
  return was_live;
}

std::vector<HstsIndex::Entry> HstsIndex::List(int64_t now) const {
  std::vector<std::pair<uint64_t, Entry>> live;
  live.reserve(records_.size());
  for (const auto& [host, record] : records_) {
    if (record.expires <= now) continue;
    live.emplace_back(record.order, Entry{host, record.expires, record.include_subdomains});
  }
  std::ranges::sort(live, {}, [](const auto& item) { return item.first; });
  std::vector<Entry> entries;
  entries.reserve(live.size());
  for (const auto& item : live) entries.push_back(item.second);
  return entries;
}

void HstsIndex::DropExpired(int64_t now) {
  if (now < earliest_expiry_) return;
  std::erase_if(records_, [now](const auto& item) { return item.second.expires <= now; });
  earliest_expiry_ = kNever;
  for (const auto& item : records_) earliest_expiry_ = std::min(earliest_expiry_, item.second.expires);
}

HstsIndex::Record& HstsIndex::FindOrAdd(std::string_view key, int64_t now) {
  // A sweep each time the index doubles keeps a long-lived one small, at a constant cost for each entry.
  if (records_.size() >= next_sweep_) {
    DropExpired(now);
    next_sweep_ = std::max(kFirstSweep, records_.size() * 2);
  }
  Record& record = records_[std::string(key)];
  if (record.expires <= now) record = Record{.order = next_order_++};
  return record;
}

void HstsIndex::SetExpiry(Record& record, int64_t expires) {
  record.expires = expires;
  earliest_expiry_ = std::min(earliest_expiry_, expires);
}

}  // namespace curlwire
