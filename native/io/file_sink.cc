#include "io/file_sink.h"

#include <stdexcept>

namespace curlwire {

FileSink::FileSink(Napi::Env env, int descriptor, OnWritten on_written)
    : env_(env), job_(std::make_shared<Job>(descriptor)) {
  job_->on_written = std::move(on_written);
}

void FileSink::Write() {
  const Napi::HandleScope scope(env_);
  job_->error = File::kIoError;
  napi_status status = napi_create_async_work(env_, nullptr, Napi::String::New(env_, "curlwire:file"),
                                              Execute, Complete, job_.get(), &job_->work);
  if (status == napi_ok) status = napi_queue_async_work(env_, job_->work);
  if (status != napi_ok) throw std::runtime_error("A file write could not be queued");
  job_->self = job_;
}

void FileSink::Execute(napi_env /*env*/, void* data) {
  auto& job = *static_cast<Job*>(data);
  job.error = job.file.open_error();
  for (std::span<const char> rest = job.buffer.bytes(); job.error == 0 && !rest.empty();) {
    const int64_t count = job.file.Write(rest);
    if (count > 0) {
      rest = rest.subspan(static_cast<size_t>(count));
    } else {
      job.error = count < 0 ? static_cast<int>(count) : File::kIoError;
    }
  }
}

void FileSink::Complete(napi_env env, napi_status /*status*/, void* data) {
  const std::shared_ptr<Job> job = std::move(static_cast<Job*>(data)->self);
  napi_delete_async_work(env, job->work);
  job->buffer.Clear();
  if (job->on_written) job->on_written(job->error);
}

}  // namespace curlwire
