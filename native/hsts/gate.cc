#include "hsts/gate.h"

#include <algorithm>
#include <ctime>
#include <utility>

#include "hsts/sts_header.h"
#include "support/ascii.h"
#include "support/text.h"

namespace curlwire {
namespace {

constexpr std::string_view kLocation = "location:";
constexpr std::string_view kPolicy = "strict-transport-security:";

bool HasScheme(const Url& url, std::string_view one, std::string_view other) {
  const std::optional<std::string> scheme = url.Get(CURLUPART_SCHEME);
  return scheme == one || scheme == other;
}

std::string HostOf(const Url& url) {
  std::string host = url.Get(CURLUPART_HOST).value_or("");
  std::ranges::transform(host, host.begin(), ToAsciiLower);
  return host;
}

bool HaveSameOrigin(const Url& one, const Url& other) {
  return HostOf(one) == HostOf(other) && one.Get(CURLUPART_SCHEME) == other.Get(CURLUPART_SCHEME) &&
         one.Get(CURLUPART_PORT) == other.Get(CURLUPART_PORT);
}

bool StartsWithScheme(std::string_view location) {
  const size_t end = location.find_first_of(":/?#");
  return end != std::string_view::npos && end > 0 && location[end] == ':';
}

}  // namespace

bool Gate::Admits(const Destination& destination) const {
  if (!IsAscii(destination.host)) return false;
  if (!destination.is_clear()) return true;
  const int64_t now = std::time(nullptr);
  return std::none_of(rules_.indexes.begin(), rules_.indexes.end(),
                      [&](const auto& index) { return index->Covers(destination.host, now); });
}

bool Gate::Admits(const char* url) const {
  // libcurl will refuse what it cannot parse, with its own account of why.
  const std::optional<Destination> destination = Destination::Of(url);
  return !destination || Admits(*destination);
}

const char* Gate::CurrentUrlText() const {
  const char* url = nullptr;
  curl_easy_getinfo(handle_, CURLINFO_EFFECTIVE_URL, &url);
  return url == nullptr ? "" : url;
}

std::optional<Url> Gate::CurrentUrl() const { return Url::Parse(CurrentUrlText()); }

bool Gate::AdmitsRequest() {
  if (rules_.indexes.empty()) return true;
  const std::optional<Destination> destination = Destination::Of(CurrentUrlText());
  if (destination && Admits(*destination)) return true;
  stop_ = Stop::kBeforeRequest;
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
  } else if (rules_.learns && !policy_ && StartsWithAnyCase(line, kPolicy)) {
    foldable_ = &policy_.emplace(TrimBlanks(line.substr(kPolicy.size())));
  }
}

void Gate::OnHeadersEnd(int status) {
  foldable_ = nullptr;
  // In this order, because a response may list its own host and then redirect to it in clear.
  if (const auto policy = std::exchange(policy_, std::nullopt)) Learn(*policy);
  const auto location = std::exchange(location_, std::nullopt);
  if (location && status / 100 == 3) OnRedirect(std::string(TrimBlanks(*location)));
}

void Gate::OnRedirect(const std::string& location) {
  const std::optional<Url> from = CurrentUrl();
  std::optional<Url> target = CurrentUrl();
  if (location.empty() || !from || !target) return;
  if (first_host_.empty()) first_host_ = HostOf(*from);
  if (StartsWithScheme(location)) keeps_port_ = false;
  if (!target->Follow(location.c_str())) return;
  // After a detour libcurl has forgotten the first origin, so only the facade can give it its credentials
  // back.
  const bool comes_back = has_detoured_ && HostOf(*target) == first_host_ &&
                          HasScheme(*target, "http", "https") && !HaveSameOrigin(*from, *target);
  if (Admits(Destination::Of(*target)) && !comes_back) return;
  // libcurl still works out the next URL and method, then stops before it resolves or connects.
  curl_easy_setopt(handle_, CURLOPT_REDIR_PROTOCOLS, 0L);
  stop_ = Stop::kBeforeRedirect;
  abandoned_url_ = HaveSameOrigin(*from, *target) ? "" : CurrentUrlText();
}

void Gate::Learn(std::string_view header) const {
  const std::optional<StsPolicy> policy = ParseStsHeader(header);
  const std::optional<Destination> origin = Destination::Of(CurrentUrlText());
  if (!policy || !origin || !origin->is_secure()) return;
  for (const auto& index : rules_.indexes) index->Learn(origin->host, *policy, std::time(nullptr));
}

bool Gate::TakeStop(CURLcode result) {
  location_.reset();
  policy_.reset();
  foldable_ = nullptr;
  const Stop stop = std::exchange(stop_, Stop::kNone);
  bool stopped = stop == Stop::kBeforeRequest && result == CURLE_ABORTED_BY_CALLBACK;
  // libcurl may give up on an international name before it looks at the protocol.
  if (stop == Stop::kBeforeRedirect &&
      (result == CURLE_UNSUPPORTED_PROTOCOL || result == CURLE_URL_MALFORMAT)) {
    // If it refused the Location itself it is still at the old URL, whose request must not be sent twice.
    stopped = CurrentUrlText() != abandoned_url_;
  }
  has_detoured_ = has_detoured_ || stopped;
  return stopped;
}

}  // namespace curlwire
