#include "mime/delimiter.h"

#include <algorithm>
#include <string_view>

namespace curlwire {

DelimiterFinder::DelimiterFinder(const std::vector<std::string>& boundaries, std::string part_label)
    : part_label_(std::move(part_label)) {
  for (const std::string& boundary : boundaries)
    longest_ = std::max(longest_, delimiters_.emplace_back("\n--" + boundary).size());
}

std::string DelimiterFinder::Check(std::span<const char> chunk) {
  const std::string_view text(chunk.data(), chunk.size());
  tail_.append(text.substr(0, longest_));
  for (const std::string& delimiter : delimiters_) {
    if (tail_.find(delimiter) == std::string::npos && text.find(delimiter) == std::string_view::npos)
      continue;
    return "A line of " + part_label_ + " begins with " + delimiter.substr(1) +
           ", which a server would take for the form's boundary. Choose another boundary, or leave it out";
  }
  if (text.size() > longest_) tail_ = text.substr(text.size() - longest_);
  if (tail_.size() > longest_) tail_.erase(0, tail_.size() - longest_);
  return {};
}

size_t DelimiterFreeSource::Read(std::span<char> room) {
  const size_t count = content_.Read(room);
  if (count == kWait || count == kFailed) return count;
  std::string error = finder_.Check(room.first(count));
  if (error.empty()) return count;
  host_.Fail(CURLE_READ_ERROR, std::move(error));
  return kFailed;
}

int DelimiterFreeSource::Seek(int64_t offset, int origin) {
  const int result = content_.Seek(offset, origin);
  if (result == CURL_SEEKFUNC_OK) finder_.Restart();
  return result;
}

}  // namespace curlwire
