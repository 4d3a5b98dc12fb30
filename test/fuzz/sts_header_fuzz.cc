// Whatever a server sends, the parser stays in bounds, and what it accepts means the same when respelled.

#include <algorithm>
#include <cstdlib>
#include <string>

#include "hsts/index.h"
#include "hsts/sts_header.h"
#include "support/text.h"

namespace {

using curlwire::HstsIndex;
using curlwire::ParseStsHeader;
using curlwire::StsPolicy;

void Require(bool condition) {
  if (!condition) std::abort();
}

bool Means(const std::string& value, const StsPolicy& expected) {
  const auto policy = ParseStsHeader(value);
  return policy && policy->max_age == expected.max_age &&
         policy->include_subdomains == expected.include_subdomains;
}

void CheckHeader(std::string value) {
  const auto policy = ParseStsHeader(value);
  if (!policy) return;
  Require(policy->max_age >= 0);
  Require(Means(" ;" + value + "; other=\"; max-age=1\"\r\n", *policy));
  Require(!ParseStsHeader(value + "; max-age=1"));
  std::ranges::transform(value, value.begin(), curlwire::ToAsciiLower);
  Require(Means(value, *policy));

  constexpr int64_t kNow = 1800000000;
  HstsIndex index;
  index.Learn("a.test", *policy, kNow);
  Require(index.Covers("a.test", kNow) == (policy->max_age > 0));
  Require(index.Covers("b.a.test", kNow) == (policy->max_age > 0 && policy->include_subdomains));
  Require(!index.Covers("a.test", HstsIndex::kLastDate));
}

void CheckHost(const std::string& host) {
  HstsIndex index;
  index.Learn(host, {.max_age = 1, .include_subdomains = false}, 0);
  Require(index.Covers(host, 0) == (index.size() == 1));
  index.Learn("a.test", {.max_age = 1, .include_subdomains = true}, 0);
  Require(index.Covers(host + ".A.test.", 0));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string input(data, data + size);
  CheckHeader(input);
  CheckHeader("max-age=" + input);
  CheckHeader("includeSubDomains; max-age=" + input);
  CheckHost(input);
  return 0;
}
