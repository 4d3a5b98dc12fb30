#include "redirect/redirects.h"

#include <algorithm>
#include <utility>

namespace curlwire {
namespace {

constexpr std::string_view kNextUrlTrace = "Issue another request to this URL";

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
  const char* method = nullptr;
  curl_easy_getinfo(handle, CURLINFO_EFFECTIVE_METHOD, &method);
  return method != nullptr && (std::string_view(method) == "GET" || std::string_view(method) == "HEAD");
}

}  // namespace

std::optional<std::string> Redirects::Rewrite(const char* text) {
  // libcurl will refuse what it cannot parse, with its own account of why.
  std::optional<Destination> destination = Destination::Of(text);
  if (!destination) return std::nullopt;
  const bool is_international = !IsAscii(destination->host);
  if (!is_international && gate_.Allows(*destination)) return std::nullopt;

  std::optional<std::string> rewritten;
  if (!is_international && rules_.port == 0) rewritten = UpgradePlainUrl(text);
  if (std::optional<Url> url = rewritten ? std::nullopt : Url::Parse(text)) {
    if (is_international) {
      const std::string ascii = delegate_.ToAsciiHost(destination->host);
      if (ascii.empty() || !url->Set(CURLUPART_HOST, ascii.c_str())) throw InvalidHost{destination->host};
    }
    if (!gate_.Allows(Destination::Of(*url))) {
      Upgrade(*url);
      if (rules_.port == 80) overrides_.Set(handle_, CURLOPT_PORT, 443L);
    }
    rewritten = url->Get(CURLUPART_URL);
  }
  if (rewritten) overrides_.Set(handle_, CURLOPT_URL, rewritten->c_str());
  return rewritten;
}

std::optional<std::string> Redirects::StartAt(std::string url) {
  first_url_ = std::move(url);
  return Rewrite(first_url_.c_str());
}

void Redirects::Restart() {
  status_ = 0;
  has_moved_ = true;
  last_absolute_url_.clear();
  if (!Rewrite(first_url_.c_str())) overrides_.Set(handle_, CURLOPT_URL, first_url_.c_str());
  if (announces_urls_) delegate_.OnNextUrl(CurrentUrl(handle_), rules_.port);
}

void Redirects::OnField(std::string_view line) {
  // libcurl passes over a Location that is empty.
  location_field_.ForgetIfEmpty(line);
  location_field_.Read(line);
}

void Redirects::OnHeadersEnd(int status) {
  status_ = status;
  can_restart_ = can_restart_ && (has_safe_method_ || AsksToSendAgain(status));
  location_ = location_field_.Take();
  if (location_ && location_->empty()) location_.reset();
  awaits_next_url_ = rules_.follows && location_;
  if (!awaits_next_url_) return;
  has_moved_ = true;
  if (StartsWithScheme(*location_)) last_absolute_url_ = *location_;
  if (location_->starts_with("//")) last_absolute_url_ = "http:" + *location_;
  if (rules_.confines_identity && first_origin_.empty())
    first_origin_ = OriginOf(CurrentUrl(handle_), rules_.port);
  // libcurl drops PORT at the first absolute Location.
  keeps_port_ = keeps_port_ && !StartsWithScheme(*location_);
  if (rules_.restricts_credentials && quirks.dropsLoginOnUpgrade) KeepCredentialsThroughUpgrade();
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
  overrides_.Set(handle_, CURLOPT_UNRESTRICTED_AUTH, 1L);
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

void Redirects::OnTrace(std::string_view text) {
  if (!awaits_next_url_ || !text.starts_with(kNextUrlTrace)) return;
  StopAwaiting();
  try {
    if (Rewrite(NextUrl().c_str())) has_rewritten_ = true;
    if (has_rewritten_ && rules_.confines_identity)
      delegate_.ConfineIdentity(OriginOf(CurrentUrl(handle_), keeps_port_ ? rules_.port : 0) ==
                                first_origin_);
    if (announces_urls_) delegate_.OnNextUrl(CurrentUrl(handle_), keeps_port_ ? rules_.port : 0);
  } catch (...) {
    // What a trace callback returns is ignored, but this stops libcurl before it looks the host up.
    overrides_.Set(handle_, CURLOPT_URL, "");
    throw;
  }
}

void Redirects::BecomeGet() {
  rules_.becomes_get_after = 0;
  if (!rules_.keeps_custom_method)
    overrides_.Set(handle_, CURLOPT_CUSTOMREQUEST, static_cast<const char*>(nullptr));
  if (rules_.headers_of_get) overrides_.SetHeaders(handle_, std::move(*rules_.headers_of_get));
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
