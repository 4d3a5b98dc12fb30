// These are the system's own calls, because Bun and Deno lack libuv's.

#include "io/file.h"

#ifndef _WIN32

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "support/text.h"

#ifdef __linux__
#include <sys/syscall.h>
#endif

namespace curlwire {
namespace {

// Repeats a call that a signal interrupts, and turns its failure into an error code.
template <class Call>
auto ResultOf(Call call) {
  auto result = call();
  while (result < 0 && errno == EINTR) result = call();
  return result < 0 ? -errno : result;
}

std::optional<File::Version> VersionIn(const struct stat& status) {
  if (!S_ISREG(status.st_mode)) return std::nullopt;
#ifdef __APPLE__
  const timespec& written = status.st_mtimespec;
#else
  const timespec& written = status.st_mtim;
#endif
  return File::Version{.inode = status.st_ino,
                       .size = status.st_size,
                       .seconds = written.tv_sec,
                       .nanoseconds = written.tv_nsec};
}

}  // namespace

const int File::kIoError = -EIO;

// Node's own messages begin with a small letter.
std::string File::Describe(int error) {
  std::string text = std::generic_category().message(-error);
  if (!text.starts_with("I/O")) text[0] = ToAsciiLower(text[0]);
  return text;
}

File::File(const std::string& path, bool may_wait)
    : descriptor_(
          ResultOf([&] { return open(path.c_str(), O_RDONLY | O_CLOEXEC | (may_wait ? 0 : O_NONBLOCK)); })) {}

File::File(int borrowed) : descriptor_(ResultOf([&] { return fcntl(borrowed, F_DUPFD_CLOEXEC, 0); })) {}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

int64_t File::Read(std::span<char> room, int64_t offset) const {
  return ResultOf([&] {
    return offset == kCurrentPosition ? read(descriptor_, room.data(), room.size())
                                      : pread(descriptor_, room.data(), room.size(), offset);
  });
}

int64_t File::Write(std::span<const char> bytes) const {
  return ResultOf([&] { return write(descriptor_, bytes.data(), bytes.size()); });
}

size_t File::ReadCached([[maybe_unused]] std::span<char> room, [[maybe_unused]] int64_t offset) {
#if defined(__linux__) && defined(__LP64__)
  if (!can_read_cached_) return 0;
  // The raw call and flag, because musl has only lately learned their names.
  constexpr int kNoWait = 8;
  const iovec buffer{.iov_base = room.data(), .iov_len = room.size()};
  const long count = syscall(SYS_preadv2, descriptor_, &buffer, 1, offset, 0L, kNoWait);
  if (count >= 0) return static_cast<size_t>(count);
  can_read_cached_ = errno == EAGAIN;
#endif
  return 0;
}

std::optional<File::Version> File::VersionAt(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? VersionIn(status) : std::nullopt;
}

std::optional<File::Version> File::CurrentVersion() const {
  struct stat status {};
  return fstat(descriptor_, &status) == 0 ? VersionIn(status) : std::nullopt;
}

int64_t File::Move(int descriptor, int64_t distance) { return lseek(descriptor, distance, SEEK_CUR); }

}  // namespace curlwire

#endif
