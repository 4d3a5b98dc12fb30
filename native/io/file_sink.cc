#include "io/file_sink.h"

#include <stdexcept>

namespace curlwire {

FileSink::FileSink(Napi::Env env, uv_file descriptor, OnWritten on_written)
    : env_(env), job_(std::make_shared<Job>(descriptor)) {
  job_->on_written = std::move(on_written);
}

void FileSink::Write() {
  const Napi::HandleScope scope(env_);
  job_->error = UV_ECANCELED;
  napi_status status = napi_create_async_work(env_, nullptr, Napi::String::New(env_, "curlwire:file"),
                                              Execute, Complete, job_.get(), &job_->work);
  if (status == napi_ok) status = napi_queue_async_work(env_, job_->work);
  if (status != napi_ok) throw std::runtime_error("A file write could not be queued");
  job_->self = job_;
}

void FileSink::Execute(napi_env /*env*/, void* data) {
  auto& job = *static_cast<Job*>(data);
  job.error = job.file.open_error() != 0 ? job.file.open_error() : job.file.WriteAll(job.buffer.bytes());
}

void FileSink::Complete(napi_env env, napi_status /*status*/, void* data) {
  const std::shared_ptr<Job> job = std::move(static_cast<Job*>(data)->self);
  napi_delete_async_work(env, job->work);
  job->buffer.Clear();
  if (job->on_written) job->on_written(job->error);
}

}  // namespace curlwire
