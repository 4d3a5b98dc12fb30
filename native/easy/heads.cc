#include "easy/heads.h"

#include <charconv>

#include "support/text.h"

namespace curlwire {
namespace {

// libcurl takes a tab before the three digits, and anything after them.
int StatusOf(std::string_view line) {
  if (!StartsWithAnyCase(line, "http/")) return 0;
  const size_t blank = line.find_first_of(" \t");
  if (blank == std::string_view::npos) return 0;
  const std::string_view rest = TrimBlanks(line.substr(blank)).substr(0, 3);
  int status = 0;
  std::from_chars(rest.data(), rest.data() + rest.size(), status);
  return status;
}

}  // namespace

Heads::Line Heads::Read(std::string_view line) {
  if (stage_ == Stage::kNone) return Line::kForeign;
  if (stage_ == Stage::kAwaited) {
    status_ = StatusOf(line);
    if (status_ != 0) stage_ = Stage::kArriving;
    const bool is_multiplexed = line.starts_with("HTTP/2") || line.starts_with("HTTP/3");
    version_ = is_multiplexed ? Version::kMultiplexed : Version::kHttp1;
    has_seen_417_ |= status_ == 417;
    return Line::kStatus;
  }
  if (!line.starts_with('\r') && !line.starts_with('\n')) return Line::kField;
  stage_ = status_ >= 200 ? Stage::kNone : Stage::kAwaited;
  if (status_ >= 200) final_status_ = status_;
  return Line::kEnd;
}

bool Heads::PromisesUnreadBody(std::string_view field) const {
  constexpr std::string_view kLength = "content-length:";
  if (version_ != Version::kHttp1 || (status_ / 100 != 1 && status_ != 204 && status_ != 304)) return false;
  if (StartsWithAnyCase(field, "transfer-encoding:")) return true;
  return StartsWithAnyCase(field, kLength) &&
         TrimBlanks(field.substr(kLength.size())).find_first_not_of('0') != std::string_view::npos;
}

}  // namespace curlwire
