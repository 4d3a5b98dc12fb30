#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace curlwire {

// Unlike <cctype>, these do not depend on the process's locale.

constexpr bool IsAsciiDigit(char c) { return c >= '0' && c <= '9'; }
constexpr char ToAsciiLower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
constexpr bool IsAsciiLetter(char c) { return ToAsciiLower(c) >= 'a' && ToAsciiLower(c) <= 'z'; }
constexpr bool IsAsciiAlphanumeric(char c) { return IsAsciiDigit(c) || IsAsciiLetter(c); }

// `prefix` is in lower case.
inline bool StartsWithAnyCase(std::string_view text, std::string_view prefix) {
  return text.size() >= prefix.size() &&
         std::equal(prefix.begin(), prefix.end(), text.begin(),
                    [](char wanted, char found) { return wanted == ToAsciiLower(found); });
}

inline std::string_view TrimBlanks(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n\v\f";
  const size_t first = text.find_first_not_of(kBlanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kBlanks) - first + 1);
}

inline bool IsAscii(std::string_view text) {
  uint64_t bits = 0;
  for (uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    bits |= word;
  }
  for (const char c : text) bits |= static_cast<unsigned char>(c);
  return (bits & 0x8080808080808080) == 0;
}

// The value of the first header of one name in a response, with folded lines joined.
class FirstField {
 public:
  // `prefix` is the name in lower case, and its colon.
  explicit FirstField(std::string_view prefix) : prefix_(prefix) {}

  void Read(std::string_view line) {
    if (line.starts_with(' ') || line.starts_with('\t')) {
      if (is_last_ && value_) *value_ = TrimBlanks(*value_ + " " + std::string(TrimBlanks(line)));
      return;
    }
    is_last_ = !value_ && StartsWithAnyCase(line, prefix_);
    if (is_last_) value_ = TrimBlanks(line.substr(prefix_.size()));
  }

  // Lets a later header of the name count in place of one that had no value.
  void ForgetIfEmpty(std::string_view next_line) {
    if (value_ && value_->empty() && StartsWithAnyCase(next_line, prefix_)) value_.reset();
  }

  std::optional<std::string> Take() { return std::exchange(value_, std::nullopt); }

 private:
  std::string_view prefix_;
  std::optional<std::string> value_;
  bool is_last_ = false;
};

}  // namespace curlwire
