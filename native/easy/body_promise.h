#pragma once

#include <string_view>

#include "support/text.h"

namespace curlwire {

// libcurl reads no body after these, whatever their headers say.
constexpr bool HasNoBody(int status) { return status / 100 == 1 || status == 204 || status == 304; }

// Whether this header line says that bytes follow the head.
inline bool PromisesBody(std::string_view line) {
  constexpr std::string_view kLength = "content-length:";
  if (StartsWithAnyCase(line, "transfer-encoding:")) return true;
  return StartsWithAnyCase(line, kLength) &&
         TrimBlanks(line.substr(kLength.size())).find_first_not_of('0') != std::string_view::npos;
}

}  // namespace curlwire
