#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace curlwire {

struct StsPolicy {
  int64_t max_age;  // Seconds; never negative, and saturated rather than wrapped.
  bool include_subdomains;
};

// Reads the value of a Strict-Transport-Security field (RFC 6797, section 6.1). A value that breaks the
// grammar gives nothing, since the RFC has the whole field ignored then.
std::optional<StsPolicy> ParseStsHeader(std::string_view value);

}  // namespace curlwire
