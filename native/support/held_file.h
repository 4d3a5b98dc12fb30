#pragma once

#include <optional>
#include <string>

namespace curlwire {

#ifdef _WIN32
// The path of a new temporary file with this content, which others can only read while this process holds it
// open. It is deleted at the exit or, if the process is killed, when another makes such a file.
// The caller keeps other threads out.
std::optional<std::string> CreateHeldFile(const std::string& content);
#endif

}  // namespace curlwire
