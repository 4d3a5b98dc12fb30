#include <string_view>

#include "encode_in_chunks.h"

namespace {

using curlwire::Require;

char DecodeEscape(std::string_view digits) {
  constexpr std::string_view kHex = "0123456789ABCDEF";
  Require(digits.size() == 2 && digits.find_first_not_of(kHex) == std::string_view::npos,
          "escapes are whole");
  return static_cast<char>(kHex.find(digits[0]) * 16 + kHex.find(digits[1]));
}

void DecodeLine(std::string_view line, bool last, std::string& decoded) {
  Require(line.size() <= 76, "a line has at most 76 characters");
  Require(!line.starts_with('-'), "no line starts like a boundary");
  Require(!line.ends_with(' ') && !line.ends_with('\t'), "no line ends in a blank");
  const bool soft = !last && line.ends_with('=');
  if (soft) line.remove_suffix(1);
  for (size_t at = 0; at < line.size(); ++at) {
    Require(line[at] == '\t' || (line[at] >= ' ' && line[at] <= '~'), "the output is printable");
    if (line[at] == '=') {
      decoded += DecodeEscape(line.substr(at + 1, 2));
      at += 2;
    } else {
      decoded += line[at];
    }
  }
  if (!soft && !last) decoded += "\r\n";
}

std::string Decode(std::string_view text) {
  std::string decoded;
  for (size_t end = text.find("\r\n"); end != std::string_view::npos; end = text.find("\r\n")) {
    DecodeLine(text.substr(0, end), false, decoded);
    text.remove_prefix(end + 2);
  }
  DecodeLine(text, true, decoded);
  return decoded;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto [input, output] = curlwire::EncodeFuzzInput(curlwire::Encoding::kQuotedPrintable, data, size);
  Require(output && Decode(*output) == input, "the output decodes to the input");
  return 0;
}
