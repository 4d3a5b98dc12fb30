#pragma once

#include <optional>
#include <string>

// The little that belongs to the process rather than to one JS thread.

namespace curlwire {

// Initialises libcurl and pins the addon in memory. Safe to call from every thread, and never undone:
// abandoned name lookups may still be running libcurl's code when the last worker has gone.
void InitializeProcess();

// The path of a file with this content that nobody can change or replace; nothing where the system has no
// such files, or the process has many already. It lasts as long as the process.
std::optional<std::string> SealedFile(const std::string& content);

}  // namespace curlwire
