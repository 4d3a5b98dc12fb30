#include "hsts/sts_header.h"

#include <algorithm>
#include <limits>
#include <string>

#include "support/text.h"

namespace curlwire {
namespace {

bool IsBlank(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; }

bool IsControl(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7f; }

bool IsTokenCharacter(char c) {
  return IsAsciiAlphanumeric(c) || std::string_view("!#$%&'*+-.^_`|~").find(c) != std::string_view::npos;
}

// The words and separators of a field value. Blanks may stand between any two.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool AtEnd() {
    TakeWhile(IsBlank);
    return rest_.empty();
  }

  bool Take(char separator) {
    if (AtEnd() || rest_.front() != separator) return false;
    rest_.remove_prefix(1);
    return true;
  }

  std::string_view TakeToken() {
    TakeWhile(IsBlank);
    return TakeWhile(IsTokenCharacter);
  }

  // A token, or a quoted string with its quoting undone.
  std::optional<std::string> TakeValue() {
    if (Take('"')) return TakeRestOfQuotedString();
    const std::string_view token = TakeToken();
    if (token.empty()) return std::nullopt;
    return std::string(token);
  }

 private:
  std::string_view TakeWhile(bool (*matches)(char)) {
    size_t length = 0;
    while (length < rest_.size() && matches(rest_[length])) ++length;
    const std::string_view taken = rest_.substr(0, length);
    rest_.remove_prefix(length);
    return taken;
  }

  std::optional<std::string> TakeRestOfQuotedString() {
    std::string text;
    bool escaped = false;
    while (!rest_.empty()) {
      const char c = rest_.front();
      rest_.remove_prefix(1);
      if (IsControl(c) && !IsBlank(c)) break;
      if (c == '"' && !escaped) return text;
      escaped = c == '\\' && !escaped;
      if (!escaped) text += c;
    }
    return std::nullopt;
  }

  std::string_view rest_;
};

bool IsNamed(std::string_view name, std::string_view lower_case) {
  return std::ranges::equal(name, lower_case, {}, ToAsciiLower);
}

std::optional<int64_t> ParseSeconds(std::string_view digits) {
  if (digits.empty() || !std::ranges::all_of(digits, IsAsciiDigit)) return std::nullopt;
  constexpr int64_t kMax = std::numeric_limits<int64_t>::max();
  int64_t seconds = 0;
  for (const char c : digits) {
    const int digit = c - '0';
    if (seconds > (kMax - digit) / 10) return kMax;
    seconds = seconds * 10 + digit;
  }
  return seconds;
}

}  // namespace

std::optional<StsPolicy> ParseStsHeader(std::string_view value) {
  Scanner scanner(value);
  std::optional<int64_t> max_age;
  bool include_subdomains = false;
  do {
    const std::string_view name = scanner.TakeToken();
    if (name.empty()) continue;
    std::optional<std::string> argument;
    if (scanner.Take('=')) {
      argument = scanner.TakeValue();
      if (!argument) return std::nullopt;
    }
    if (IsNamed(name, "max-age")) {
      if (max_age || !argument) return std::nullopt;
      max_age = ParseSeconds(*argument);
      if (!max_age) return std::nullopt;
    } else if (IsNamed(name, "includesubdomains")) {
      if (include_subdomains || argument) return std::nullopt;
      include_subdomains = true;
    }
  } while (scanner.Take(';'));
  if (!scanner.AtEnd() || !max_age) return std::nullopt;
  return StsPolicy{.max_age = *max_age, .include_subdomains = include_subdomains};
}

}  // namespace curlwire
