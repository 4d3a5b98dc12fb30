#pragma once

namespace curlwire {

// Unlike <cctype>, these do not depend on the process's locale.

constexpr bool IsAsciiDigit(char c) { return c >= '0' && c <= '9'; }

constexpr char ToAsciiLower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

constexpr bool IsAsciiLetter(char c) { return ToAsciiLower(c) >= 'a' && ToAsciiLower(c) <= 'z'; }

constexpr bool IsAsciiAlphanumeric(char c) { return IsAsciiDigit(c) || IsAsciiLetter(c); }

}  // namespace curlwire
