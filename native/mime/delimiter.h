#pragma once

#include <string>
#include <vector>

#include "io/source.h"

namespace curlwire {

// Looks through the content of a part, in any chunking, for a line that begins with a boundary's delimiter.
// A bare LF counts as a line break, because PHP and other parsers take it for one.
class DelimiterFinder {
 public:
  DelimiterFinder(const std::vector<std::string>& boundaries, std::string part_label);

  // Empty, or the error for a delimiter that ends in this chunk.
  std::string Check(std::span<const char> chunk);
  void Restart() { tail_ = "\n"; }

 private:
  std::vector<std::string> delimiters_;
  std::string part_label_;
  size_t longest_ = 0;
  // The last bytes seen. Content begins on a new line.
  std::string tail_ = "\n";
};

// Fails the transfer rather than let a delimiter through.
class DelimiterFreeSource final : public Source {
 public:
  DelimiterFreeSource(SourceHost& host, Source& content, DelimiterFinder finder)
      : host_(host), content_(content), finder_(std::move(finder)) {}

  size_t Read(std::span<char> room) override;
  int Seek(int64_t offset, int origin) override;

 private:
  SourceHost& host_;
  Source& content_;
  DelimiterFinder finder_;
};

}  // namespace curlwire
