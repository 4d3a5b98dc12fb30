#pragma once

#include <napi.h>

#include <functional>
#include <memory>

#include "io/file.h"
#include "support/byte_buffer.h"

namespace curlwire {

// Writes to a file on the thread pool, one buffer at a time.
class FileSink {
 public:
  // Is called after each write, with 0 or a File's error code, unless the sink has been destroyed.
  using OnWritten = std::function<void(int error)>;

  FileSink(Napi::Env env, int descriptor, OnWritten on_written);
  FileSink(const FileSink&) = delete;
  FileSink& operator=(const FileSink&) = delete;
  ~FileSink() { job_->on_written = nullptr; }

  bool is_busy() const { return job_->self != nullptr; }
  // What Write will write. It may be used only while the sink is not busy, and is empty after each write.
  ByteBuffer& buffer() { return job_->buffer; }
  void Write();

 private:
  // A write cannot be cancelled, so this outlives the sink until the last has returned.
  struct Job {
    explicit Job(int descriptor) : file(descriptor) {}

    File file;
    ByteBuffer buffer;
    OnWritten on_written;
    int error = 0;
    napi_async_work work = nullptr;
    std::shared_ptr<Job> self;
  };

  static void Execute(napi_env env, void* data);
  static void Complete(napi_env env, napi_status status, void* data);

  Napi::Env env_;
  std::shared_ptr<Job> job_;
};

}  // namespace curlwire
