#include "support/process.h"

#include <curl/curl.h>

#include <map>
#include <mutex>
#include <stdexcept>

#include "support/block_cache.h"
#include "support/held_file.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace curlwire {
namespace {

void PinAddon() {
  static const char kInsideAddon = 0;
#ifdef _WIN32
  HMODULE module = nullptr;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, &kInsideAddon,
                     &module);
#else
  Dl_info addon{};
  if (dladdr(&kInsideAddon, &addon) != 0) dlopen(addon.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
#endif
}

std::optional<std::string> CreateSealedFile([[maybe_unused]] const std::string& content) {
#ifdef __linux__
  const int file = memfd_create("curlwire-roots", MFD_CLOEXEC | MFD_ALLOW_SEALING);
  if (file < 0) return std::nullopt;
  std::string path = "/proc/self/fd/" + std::to_string(file);
  if (write(file, content.data(), content.size()) == static_cast<ssize_t>(content.size()) &&
      fcntl(file, F_ADD_SEALS, F_SEAL_SEAL | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_WRITE) == 0 &&
      access(path.c_str(), R_OK) == 0) {
    return path;
  }
  close(file);
  return std::nullopt;
#elif defined(_WIN32)
  return CreateHeldFile(content);
#else
  return std::nullopt;
#endif
}

}  // namespace

void InitializeProcess() {
  static const CURLcode result = [] {
    PinAddon();
    return block_cache::InitializeLibcurl();
  }();
  if (result != CURLE_OK) {
    throw std::runtime_error(std::string("libcurl could not be initialised: ") + curl_easy_strerror(result));
  }
}

std::optional<std::string> SealedFile(const std::string& content) {
  struct Files {
    std::mutex mutex;
    std::map<std::string, std::string> paths;
  };
  // Never destroyed: a worker may be here while the main thread exits.
  static auto* const files = new Files();
  const std::lock_guard lock(files->mutex);
  if (const auto known = files->paths.find(content); known != files->paths.end()) return known->second;
  // Each holds a descriptor for good, and a program may change its roots any number of times.
  constexpr size_t kMaxFiles = 16;
  if (files->paths.size() == kMaxFiles) return std::nullopt;
  std::optional<std::string> path = CreateSealedFile(content);
  if (path) files->paths.emplace(content, *path);
  return path;
}

}  // namespace curlwire
