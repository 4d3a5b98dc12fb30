// Descriptors belong to Node's C runtime and not to ours, so files go through Node's libuv.

#include "io/file.h"

#ifdef _WIN32

#include <sys/stat.h>
#include <uv.h>

namespace curlwire {
namespace {

// A request with no loop and no callback runs at once, on the calling thread.
struct Request : uv_fs_t {
  Request() : uv_fs_t() {}
  Request(const Request&) = delete;
  Request& operator=(const Request&) = delete;
  ~Request() { uv_fs_req_cleanup(this); }
};

int Duplicate(int descriptor) {
  HANDLE copy = nullptr;
  const HANDLE original = uv_get_osfhandle(descriptor);
  // To DuplicateHandle, the invalid handle means this process.
  if (original == INVALID_HANDLE_VALUE || !DuplicateHandle(GetCurrentProcess(), original, GetCurrentProcess(),
                                                           &copy, 0, FALSE, DUPLICATE_SAME_ACCESS)) {
    return UV_EBADF;
  }
  const int duplicate = uv_open_osfhandle(copy);
  if (duplicate < 0) CloseHandle(copy);
  return duplicate < 0 ? UV_EMFILE : duplicate;
}

std::optional<File::Version> VersionIn(const uv_stat_t& status) {
  if ((status.st_mode & S_IFMT) != S_IFREG) return std::nullopt;
  return File::Version{.inode = status.st_ino,
                       .size = static_cast<int64_t>(status.st_size),
                       .seconds = status.st_mtim.tv_sec,
                       .nanoseconds = status.st_mtim.tv_nsec};
}

}  // namespace

const int File::kIoError = UV_EIO;

std::string File::Describe(int error) { return uv_strerror(error); }

File::File(const std::string& path, bool /*may_wait*/) {
  Request request;
  descriptor_ = uv_fs_open(nullptr, &request, path.c_str(), UV_FS_O_RDONLY, 0, nullptr);
}

File::File(int borrowed) : descriptor_(Duplicate(borrowed)) {}

File::~File() {
  if (descriptor_ < 0) return;
  Request request;
  uv_fs_close(nullptr, &request, descriptor_, nullptr);
}

int64_t File::Read(std::span<char> room, int64_t offset) const {
  Request request;
  const uv_buf_t buffer = uv_buf_init(room.data(), static_cast<unsigned>(room.size()));
  return uv_fs_read(nullptr, &request, descriptor_, &buffer, 1, offset, nullptr);
}

int64_t File::Write(std::span<const char> bytes) const {
  Request request;
  const uv_buf_t buffer = uv_buf_init(const_cast<char*>(bytes.data()), static_cast<unsigned>(bytes.size()));
  return uv_fs_write(nullptr, &request, descriptor_, &buffer, 1, kCurrentPosition, nullptr);
}

size_t File::ReadCached(std::span<char> /*room*/, int64_t /*offset*/) { return 0; }

// Through an open file, because what a folder says of a file may lag behind.
std::optional<File::Version> File::VersionAt(const std::string& path) {
  return File(path, false).CurrentVersion();
}

std::optional<File::Version> File::CurrentVersion() const {
  Request request;
  if (descriptor_ < 0 || uv_fs_fstat(nullptr, &request, descriptor_, nullptr) < 0) return std::nullopt;
  return VersionIn(request.statbuf);
}

int64_t File::Move(int descriptor, int64_t distance) {
  LARGE_INTEGER move;
  LARGE_INTEGER position;
  move.QuadPart = distance;
  const HANDLE handle = uv_get_osfhandle(descriptor);
  const bool moved =
      GetFileType(handle) == FILE_TYPE_DISK && SetFilePointerEx(handle, move, &position, FILE_CURRENT);
  return moved ? position.QuadPart : -1;
}

}  // namespace curlwire

#endif
