#pragma once

#include <napi.h>

#include <memory>
#include <optional>

#include "io/file.h"
#include "io/source.h"
#include "support/byte_buffer.h"

namespace curlwire {

// A file, read straight into libcurl's buffer while its pages are in memory and on the thread pool when they
// are not. A path is open only while it is being read, so a form may hold any number of files.
class FileSource final : public Source {
 public:
  struct Description {
    std::string path;  // for a descriptor, only a name to use in errors
    int descriptor = -1;
    int64_t size = -1;  // -1: read from the descriptor's position to the end, wherever that is
    bool may_block = false;
    int64_t start = 0;
    bool may_grow = false;  // the range has an end of its own, so the file may go on after it
  };

  FileSource(Napi::Env env, SourceHost& host, Description description);
  ~FileSource() override;

  size_t Read(std::span<char> room) override;
  int Seek(int64_t offset, int origin) override;

 private:
  class ReadJob;

  bool has_size() const { return description_.size >= 0; }
  int64_t offset() const { return has_size() ? description_.start + position_ : File::kCurrentPosition; }
  size_t Limit(size_t count) const;

  int64_t ReadFromDisk(std::span<char> room);
  size_t Advance(int64_t result);
  bool FailIfChanged();
  size_t FailOnSize(int64_t found);
  size_t Fail(const std::string& reason);
  void AbandonJob();

  Napi::Env env_;
  SourceHost& host_;
  Description description_;
  std::shared_ptr<File> file_;
  std::optional<File::Version> first_version_;
  int64_t position_ = 0;

  ReadJob* job_ = nullptr;
  ByteBuffer fetched_;
  // What the last job met instead of bytes: the end (0) or an error.
  std::optional<int64_t> job_outcome_;
};

}  // namespace curlwire
