#include "io/file.h"

#include <cerrno>

#ifndef _WIN32
#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>
#endif
#ifdef __linux__
#include <sys/syscall.h>
#endif

namespace curlwire {
namespace {

// A request with no loop and no callback runs at once, on the calling thread.
struct Request : uv_fs_t {
  Request() : uv_fs_t() {}
  Request(const Request&) = delete;
  Request& operator=(const Request&) = delete;
  ~Request() { uv_fs_req_cleanup(this); }
};

uv_file Open(const std::string& path, bool may_wait) {
  Request request;
  return uv_fs_open(nullptr, &request, path.c_str(), UV_FS_O_RDONLY | (may_wait ? 0 : UV_FS_O_NONBLOCK), 0,
                    nullptr);
}

uv_file Duplicate(uv_file file) {
#ifdef _WIN32
  // Descriptors belong to Node's C runtime, not ours, so go by way of the system's handle.
  HANDLE copy = nullptr;
  if (!DuplicateHandle(GetCurrentProcess(), uv_get_osfhandle(file), GetCurrentProcess(), &copy, 0, FALSE,
                       DUPLICATE_SAME_ACCESS)) {
    return UV_EBADF;
  }
  const uv_file duplicate = uv_open_osfhandle(copy);
  if (duplicate < 0) CloseHandle(copy);
  return duplicate < 0 ? UV_EMFILE : duplicate;
#else
  const int duplicate = fcntl(file, F_DUPFD_CLOEXEC, 0);
  return duplicate < 0 ? uv_translate_sys_error(errno) : duplicate;
#endif
}

}  // namespace

File::File(const std::string& path, bool may_wait) : file_(Open(path, may_wait)) {}

File::File(uv_file borrowed) : file_(Duplicate(borrowed)) {}

File::~File() {
  if (file_ < 0) return;
  Request request;
  uv_fs_close(nullptr, &request, file_, nullptr);
}

int64_t File::Read(std::span<char> room, int64_t offset) const {
  Request request;
  const uv_buf_t buffer = uv_buf_init(room.data(), static_cast<unsigned>(room.size()));
  return uv_fs_read(nullptr, &request, file_, &buffer, 1, offset, nullptr);
}

int File::WriteAll(std::span<const char> bytes) const {
  while (!bytes.empty()) {
    Request request;
    const uv_buf_t buffer = uv_buf_init(const_cast<char*>(bytes.data()), static_cast<unsigned>(bytes.size()));
    const int count = uv_fs_write(nullptr, &request, file_, &buffer, 1, kCurrentPosition, nullptr);
    if (count <= 0) return count < 0 ? count : UV_EIO;
    bytes = bytes.subspan(static_cast<size_t>(count));
  }
  return 0;
}

size_t File::ReadCached([[maybe_unused]] std::span<char> room, [[maybe_unused]] int64_t offset) {
#if defined(__linux__) && defined(__LP64__)
  if (!can_read_cached_) return 0;
  // The raw call and flag, because musl has only lately learned their names.
  constexpr int kNoWait = 8;
  const iovec buffer{.iov_base = room.data(), .iov_len = room.size()};
  const long count = syscall(SYS_preadv2, file_, &buffer, 1, offset, 0L, kNoWait);
  if (count >= 0) return static_cast<size_t>(count);
  can_read_cached_ = errno == EAGAIN;
#else
  can_read_cached_ = false;
#endif
  return 0;
}

int64_t File::Size() const {
  Request request;
  const int status = uv_fs_fstat(nullptr, &request, file_, nullptr);
  return status < 0 ? status : static_cast<int64_t>(request.statbuf.st_size);
}

int64_t File::Move(uv_file file, int64_t distance) {
#ifdef _WIN32
  LARGE_INTEGER move;
  LARGE_INTEGER position;
  move.QuadPart = distance;
  const HANDLE handle = uv_get_osfhandle(file);
  const bool moved =
      GetFileType(handle) == FILE_TYPE_DISK && SetFilePointerEx(handle, move, &position, FILE_CURRENT);
  return moved ? position.QuadPart : -1;
#else
  return lseek(file, distance, SEEK_CUR);
#endif
}

}  // namespace curlwire
