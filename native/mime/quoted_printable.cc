#include "mime/quoted_printable.h"

#include <string_view>

namespace curlwire {
namespace {

// A line may have 76 characters, and the last is kept for the "=" of a soft break.
constexpr size_t kLineRoom = 75;
constexpr size_t kEscapeSize = 3;

// A local copy of the position: a store through `char*` could alias a member, and force a reload.
struct LineWriter {
  char* out;
  size_t column;

  void Break() {
    *out++ = '\r';
    *out++ = '\n';
    column = 0;
  }

  void MakeRoom(size_t size) {
    if (column + size <= kLineRoom) return;
    *out++ = '=';
    Break();
  }

  void Escape(char byte) {
    constexpr std::string_view kHex = "0123456789ABCDEF";
    MakeRoom(kEscapeSize);
    *out++ = '=';
    *out++ = kHex[static_cast<uint8_t>(byte) / 16];
    *out++ = kHex[static_cast<uint8_t>(byte) % 16];
    column += kEscapeSize;
  }

  void Literal(char byte) {
    MakeRoom(1);
    if (column == 0 && byte == '-') {
      Escape(byte);
    } else {
      *out++ = byte;
      ++column;
    }
  }
};

}  // namespace

size_t QuotedPrintableEncoder::MaxOutput(size_t input_size) const {
  const size_t characters = (input_size + 1) * kEscapeSize;
  const size_t soft_breaks = characters / (kLineRoom - kEscapeSize) + 1;
  return characters + soft_breaks * 3;
}

size_t QuotedPrintableEncoder::Encode(std::span<const char> input, char* out) {
  LineWriter writer{out, column_};
  char held = held_;
  for (const char byte : input) {
    if (held == '\r' && byte == '\n') {
      writer.Break();
      held = 0;
      continue;
    }
    if (held != 0) {
      // Decoders drop a blank that ends a line.
      if (held == '\r' || byte == '\r') {
        writer.Escape(held);
      } else {
        writer.Literal(held);
      }
      held = 0;
    }

    if (byte >= '!' && byte <= '~' && byte != '=') {
      writer.Literal(byte);
    } else if (byte == ' ' || byte == '\t' || byte == '\r') {
      held = byte;
    } else {
      writer.Escape(byte);
    }
  }
  held_ = held;
  column_ = writer.column;
  return static_cast<size_t>(writer.out - out);
}

size_t QuotedPrintableEncoder::Finish(char* out) {
  LineWriter writer{out, column_};
  if (held_ != 0) writer.Escape(held_);
  held_ = 0;
  return static_cast<size_t>(writer.out - out);
}

}  // namespace curlwire
