#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

namespace curlwire {

// An open file. Results below zero are error codes.
class File {
 public:
  // As an offset: wherever the descriptor's own position is.
  static constexpr int64_t kCurrentPosition = -1;
  static const int kIoError;

  // What tells the content of a regular file from what it held before.
  struct Version {
    uint64_t inode;
    int64_t size;
    int64_t seconds;  // of the last write
    int64_t nanoseconds;

    bool operator==(const Version&) const = default;
  };

  static std::string Describe(int error);
  static std::optional<Version> VersionAt(const std::string& path);

  // `may_wait` lets opening a FIFO or a device block until it is ready.
  File(const std::string& path, bool may_wait);
  // Reads through a duplicate, so the caller may close its descriptor at any time.
  explicit File(int borrowed);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  int open_error() const { return descriptor_ < 0 ? descriptor_ : 0; }

  // May block. Safe on any thread.
  int64_t Read(std::span<char> room, int64_t offset) const;

  // Writes at the descriptor's own position, and returns how much. May block. Safe on any thread.
  int64_t Write(std::span<const char> bytes) const;

  // Reads only what is in memory already; 0 when that is nothing, or when the system cannot tell.
  size_t ReadCached(std::span<char> room, int64_t offset);

  // Nothing unless it is a regular file.
  std::optional<Version> CurrentVersion() const;

  // Moves the descriptor's own position; false for a pipe.
  bool Skip(int64_t distance) const { return Move(descriptor_, distance) >= 0; }

  // The same for any descriptor. Returns the new position, or -1.
  static int64_t Move(int descriptor, int64_t distance);

 private:
  int descriptor_;
  [[maybe_unused]] bool can_read_cached_ = true;
};

}  // namespace curlwire
