#pragma once

#include <string>

namespace curlwire {

// One attempt at an advisory lock that excludes other threads and processes. It belongs to the kernel, so it
// leaves nothing on the disk and ends with its holder, however that ends.
class FolderLock {
 public:
  // `folder` is a real path, with no symbolic link in it.
  explicit FolderLock(const std::string& folder);
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

  // Whether another holder has it. A folder that cannot be locked at all is never busy.
  bool is_busy() const { return is_busy_; }

 private:
#ifdef _WIN32
  void* mutex_ = nullptr;
#else
  int descriptor_ = -1;
#endif
  bool is_busy_ = false;
};

}  // namespace curlwire
