#include "hsts/gate.h"

#include <ctime>
#include <utility>

#include "hsts/sts_header.h"
#include "support/text.h"

namespace curlwire {
namespace {

constexpr std::string_view kLocation = "location:";
constexpr std::string_view kPolicy = "strict-transport-security:";

bool HasScheme(const Url& url, std::string_view one, std::string_view other) {
  const std::optional<std::string> scheme = url.Get(CURLUPART_SCHEME);
  return scheme == one || scheme == other;
}

}  // namespace

bool Gate::Admits(const Url& url) const {
  const std::string host = url.Get(CURLUPART_HOST).value_or("");
  if (!IsAscii(host)) return rules_.indexes.empty() && (Libcurl().features & CURL_VERSION_IDN) != 0;
  if (!HasScheme(url, "http", "ws")) return true;
  const int64_t now = std::time(nullptr);
  return std::none_of(rules_.indexes.begin(), rules_.indexes.end(),
                      [&](const auto& index) { return index->Covers(host, now); });
}

bool Gate::Admits(const char* url) const {
  // libcurl will refuse what it cannot parse, with its own account of why.
  const std::optional<Url> parsed = Url::Parse(url);
  return !parsed || Admits(*parsed);
}

std::optional<Url> Gate::CurrentUrl() const {
  const char* url = nullptr;
  curl_easy_getinfo(handle_, CURLINFO_EFFECTIVE_URL, &url);
  return url == nullptr ? std::nullopt : Url::Parse(url);
}

bool Gate::AdmitsRequest() {
  if (rules_.indexes.empty()) return true;
  const std::optional<Url> url = CurrentUrl();
  if (url && Admits(*url)) return true;
  stopped_with_ = CURLE_ABORTED_BY_CALLBACK;
  return false;
}

void Gate::OnField(std::string_view line) {
  if (line.starts_with(' ') || line.starts_with('\t')) {
    if (foldable_ != nullptr) foldable_->append(" ").append(TrimBlanks(line));
    return;
  }
  foldable_ = nullptr;
  // Of each header the first counts; libcurl passes over a Location that is empty.
  if (rules_.follows_redirects && (!location_ || location_->empty()) && StartsWithAnyCase(line, kLocation)) {
    foldable_ = &location_.emplace(TrimBlanks(line.substr(kLocation.size())));
  } else if (rules_.verifies_peer && !policy_ && StartsWithAnyCase(line, kPolicy)) {
    foldable_ = &policy_.emplace(TrimBlanks(line.substr(kPolicy.size())));
  }
}

void Gate::OnHeadersEnd(int status) {
  foldable_ = nullptr;
  // In this order, because a response may list its own host and then redirect to it in clear.
  if (const auto policy = std::exchange(policy_, std::nullopt)) Learn(*policy);
  const auto location = std::exchange(location_, std::nullopt);
  if (!location || status / 100 != 3) return;
  std::optional<Url> target = CurrentUrl();
  if (!target || !target->Follow(std::string(TrimBlanks(*location)).c_str()) || Admits(*target)) return;
  // libcurl still works out the next URL and method, then stops before it resolves or connects.
  curl_easy_setopt(handle_, CURLOPT_REDIR_PROTOCOLS, 0L);
  stopped_with_ = CURLE_UNSUPPORTED_PROTOCOL;
}

void Gate::Learn(std::string_view header) const {
  const std::optional<StsPolicy> policy = ParseStsHeader(header);
  const std::optional<Url> url = CurrentUrl();
  if (!policy || !url || !HasScheme(*url, "https", "wss")) return;
  const std::string host = url->Get(CURLUPART_HOST).value_or("");
  for (const auto& index : rules_.indexes) index->Learn(host, *policy, std::time(nullptr));
}

bool Gate::TakeStop(CURLcode result) {
  return std::exchange(stopped_with_, CURLE_OK) == result && result != CURLE_OK;
}

}  // namespace curlwire
