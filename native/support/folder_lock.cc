#include "support/folder_lock.h"

#ifdef _WIN32
#include <windows.h>

#include <functional>
#else
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#endif

namespace curlwire {

#ifdef _WIN32

// Windows cannot lock a folder. A mutex whose holder has died goes to the next thread that asks.
FolderLock::FolderLock(const std::string& folder) {
  const std::string name = "Global\\curlwire-" + std::to_string(std::hash<std::string>{}(folder));
  mutex_ = CreateMutexA(nullptr, FALSE, name.c_str());
  is_busy_ = mutex_ != nullptr && WaitForSingleObject(mutex_, 0) == WAIT_TIMEOUT;
}

FolderLock::~FolderLock() {
  if (mutex_ == nullptr) return;
  if (!is_busy_) ReleaseMutex(mutex_);
  CloseHandle(mutex_);
}

#else

FolderLock::FolderLock(const std::string& folder)
    : descriptor_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  is_busy_ = descriptor_ >= 0 && flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

FolderLock::~FolderLock() {
  if (descriptor_ < 0) return;
  // Closing is not enough while a child that another thread has just forked shares the descriptor.
  flock(descriptor_, LOCK_UN);
  close(descriptor_);
}

#endif

}  // namespace curlwire
