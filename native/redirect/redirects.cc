#include "redirect/redirects.h"

#include <algorithm>
#include <utility>

namespace curlwire {
namespace {

// As RFC 6797 says: port 80 becomes 443, and any other stays.
void Upgrade(Url& url) {
  if (url.Get(CURLUPART_PORT) == "80") url.Set(CURLUPART_PORT, nullptr);
  url.Set(CURLUPART_SCHEME, url.Get(CURLUPART_SCHEME) == "ws" ? "wss" : "https");
}

std::string SecurePortOf(const Url& url) { return url.Get(CURLUPART_PORT).value_or("443"); }

std::string OriginOf(const char* text, long port) {
  const std::optional<Url> url = Url::Parse(text);
  if (!url) return {};
  const Destination destination = Destination::Of(*url);
  std::string origin = destination.scheme + "://" + destination.host + ":";
  std::ranges::transform(origin, origin.begin(), ToAsciiLower);
  if (port != 0) return origin + std::to_string(port);
  return origin + url->Get(CURLUPART_PORT).value_or(destination.is_secure() ? "443" : "80");
}

bool StartsWithScheme(std::string_view location) {
  return location.find(':') < location.find_first_of("/?#");
}

// After these, the server has not acted on the request.
bool AsksToSendAgain(int status) { return status == 307 || status == 308 || status == 401 || status == 407; }

bool HasSafeMethod(CURL* handle) {
  const char* method = Info<const char*>(handle, CURLINFO_EFFECTIVE_METHOD);
  return method != nullptr && (std::string_view(method) == "GET" || std::string_view(method) == "HEAD");
}

}  // namespace

std::optional<Redirects::Rewritten> Redirects::Rewrite(
    const char* text, const Gate& gate, const std::function<std::string(const std::string&)>& to_ascii) {
  // libcurl will refuse what it cannot parse, with its own account of why.
  std::optional<Destination> destination = Destination::Of(text);
  if (!destination) return std::nullopt;
  const bool is_international = !IsAscii(destination->host);
  if (!is_international && gate.Allows(*destination)) return std::nullopt;
  if (std::optional<std::string> plain = is_international ? std::nullopt : UpgradePlainUrl(text))
    return Rewritten{std::move(*plain), true};

  std::optional<Url> url = Url::Parse(text);
  if (!url) return std::nullopt;
  if (is_international) {
    const std::string ascii = to_ascii(destination->host);
    if (ascii.empty() || !url->Set(CURLUPART_HOST, ascii.c_str())) throw InvalidHost(destination->host);
  }
  const bool is_listed = !gate.Allows(Destination::Of(*url));
  if (is_listed) Upgrade(*url);
  std::optional<std::string> whole = url->Get(CURLUPART_URL);
  return whole ? std::optional(Rewritten{std::move(*whole), is_listed}) : std::nullopt;
}

bool Redirects::RewriteInHandle(const char* text) {
  const std::optional<Rewritten> rewritten =
      Rewrite(text, gate_, [this](const std::string& host) { return delegate_.ToAsciiHost(host); });
  if (!rewritten) return false;
  if (rewritten->is_upgraded && rules_.port == 80) curl_easy_setopt(handle_, CURLOPT_PORT, 443L);
  curl_easy_setopt(handle_, CURLOPT_URL, rewritten->url.c_str());
  return true;
}

void Redirects::StartAt(std::string url, Rules rules) {
  rules_ = std::move(rules);
  first_url_ = std::move(url);
  RewriteInHandle(first_url_.c_str());
}

void Redirects::Restart() {
  status_ = 0;
  has_moved_ = true;
  last_absolute_url_.clear();
  if (!RewriteInHandle(first_url_.c_str())) curl_easy_setopt(handle_, CURLOPT_URL, first_url_.c_str());
  if (rules_.announces_urls) delegate_.OnNextUrl(CurrentUrl(handle_), rules_.port, std::nullopt);
}

void Redirects::OnField(std::string_view line) {
  // libcurl passes over a Location that is empty.
  location_field_.ForgetIfEmpty(line);
  location_field_.Read(line);
}

bool Redirects::OnHeadersEnd(int status) {
  status_ = status;
  can_restart_ = can_restart_ && (has_safe_method_ || AsksToSendAgain(status));
  location_ = location_field_.Take();
  if (location_ && location_->empty()) location_.reset();
  awaits_next_url_ = rules_.follows && location_;
  if (!awaits_next_url_) return false;
  has_moved_ = true;
  if (StartsWithScheme(*location_)) last_absolute_url_ = *location_;
  if (location_->starts_with("//")) last_absolute_url_ = "http:" + *location_;
  if (rules_.confines_identity && first_origin_.empty())
    first_origin_ = OriginOf(CurrentUrl(handle_), rules_.port);
  // libcurl drops PORT at the first absolute Location.
  keeps_port_ = keeps_port_ && !StartsWithScheme(*location_);
  if (rules_.restricts_credentials && quirks.dropsLoginOnUpgrade) KeepCredentialsThroughUpgrade();
  return true;
}

std::optional<Url> Redirects::ResolveLocation() const {
  std::optional<Url> url = location_ ? Url::Parse(CurrentUrl(handle_)) : std::nullopt;
  if (url && !url->Follow(location_.value_or("").c_str())) url.reset();
  return url;
}

std::optional<std::string> Redirects::Target() const {
  const std::optional<Url> url = rules_.follows ? std::nullopt : ResolveLocation();
  return url ? url->Get(CURLUPART_URL) : std::nullopt;
}

// Lifts the restriction on credentials if the upgrade leads back to the same origin, until the next URL is
// set.
void Redirects::KeepCredentialsThroughUpgrade() {
  const std::optional<Url> from = Url::Parse(CurrentUrl(handle_));
  std::optional<Url> target = ResolveLocation();
  if (!from || !target || from->Get(CURLUPART_SCHEME) != "https") return;
  Destination destination = Destination::Of(*target);
  if (!IsAscii(destination.host)) destination.host = delegate_.ToAsciiHost(destination.host);
  if (destination.scheme != "http" || gate_.Allows(destination)) return;
  Upgrade(*target);
  if (rules_.port == 0 && SecurePortOf(*target) != SecurePortOf(*from)) return;
  curl_easy_setopt(handle_, CURLOPT_UNRESTRICTED_AUTH, 1L);
  lifts_restriction_ = true;
}

void Redirects::StopAwaiting() {
  awaits_next_url_ = false;
  if (std::exchange(lifts_restriction_, false)) curl_easy_setopt(handle_, CURLOPT_UNRESTRICTED_AUTH, 0L);
}

std::string Redirects::NextUrl() const {
  std::string text = CurrentUrl(handle_);
  const std::string& source = last_absolute_url_.empty() ? first_url_ : last_absolute_url_;
  if (!quirks.hidesLoginInUrl || source.find('@') == std::string::npos) return text;
  const std::optional<Url> login = Url::Parse(source.c_str());
  std::optional<Url> url = Url::Parse(text.c_str());
  if (!login || !url) return text;
  for (const CURLUPart part : {CURLUPART_USER, CURLUPART_PASSWORD}) {
    if (const std::optional<std::string> value = login->Get(part)) url->Set(part, value->c_str());
  }
  return url->Get(CURLUPART_URL).value_or(text);
}

void Redirects::OnNextUrl() {
  StopAwaiting();
  try {
    has_rewritten_ |= RewriteInHandle(NextUrl().c_str());
    const long port = keeps_port_ ? rules_.port : 0;
    std::optional<bool> is_first_origin;
    if (has_rewritten_ && rules_.confines_identity)
      is_first_origin = OriginOf(CurrentUrl(handle_), port) == first_origin_;
    if (is_first_origin || rules_.announces_urls)
      delegate_.OnNextUrl(CurrentUrl(handle_), port, is_first_origin);
  } catch (...) {
    // What a trace callback returns is ignored, but this stops libcurl before it looks the host up.
    curl_easy_setopt(handle_, CURLOPT_URL, "");
    throw;
  }
}

void Redirects::BecomeGet() {
  rules_.becomes_get_after = 0;
  if (!rules_.keeps_custom_method)
    curl_easy_setopt(handle_, CURLOPT_CUSTOMREQUEST, static_cast<const char*>(nullptr));
  if (rules_.headers_of_get) delegate_.SetHeaders(std::move(*rules_.headers_of_get));
}

Redirects::Action Redirects::OnRequest() {
  const bool missed_next_url = awaits_next_url_;
  StopAwaiting();
  location_.reset();
  location_field_.Take();
  // Before the change of method, which starting again could not undo.
  if (gate_.is_on()) {
    const std::optional<Destination> destination = Destination::Of(CurrentUrl(handle_));
    if (!destination || !gate_.Allows(*destination))
      return destination && can_restart_ && !missed_next_url ? Action::kRestart : Action::kAbort;
    has_safe_method_ = HasSafeMethod(handle_);
  }
  if ((rules_.becomes_get_after & PostRedirBit(std::exchange(status_, 0))) != 0) BecomeGet();
  return Action::kSend;
}

}  // namespace curlwire
