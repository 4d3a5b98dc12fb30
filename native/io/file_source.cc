#include "io/file_source.h"

#include <cstdio>

namespace curlwire {
namespace {

constexpr size_t kSmallestJob = size_t{64} * 1024;
constexpr int64_t kStartedJob = INT64_MIN;

}  // namespace

// Shares the file and owns its buffer, so it can outlive a transfer that is cancelled while the disk is slow.
class FileSource::ReadJob {
 public:
  static ReadJob* Start(FileSource& source, size_t size) {
    std::unique_ptr<ReadJob> job(new ReadJob(source, source.Limit(size)));
    const Napi::Env env = source.env_;
    const Napi::HandleScope scope(env);
    napi_status status = napi_create_async_work(env, nullptr, Napi::String::New(env, "curlwire:file"),
                                                Execute, Complete, job.get(), &job->work_);
    if (status == napi_ok) status = napi_queue_async_work(env, job->work_);
    if (status != napi_ok) throw std::runtime_error("A file read could not be queued");
    return job.release();
  }

  void Abandon() { source_ = nullptr; }

 private:
  ReadJob(FileSource& source, size_t size)
      : source_(&source),
        file_(source.file_),
        offset_(source.offset()),
        buffer_(std::exchange(source.fetched_, {})),
        room_(buffer_.Reserve(size), size) {}

  static void Execute(napi_env /*env*/, void* data) {
    auto& job = *static_cast<ReadJob*>(data);
    job.result_ = job.file_->Read(job.room_, job.offset_);
  }

  static void Complete(napi_env env, napi_status /*status*/, void* data) {
    const std::unique_ptr<ReadJob> job(static_cast<ReadJob*>(data));
    napi_delete_async_work(env, job->work_);
    FileSource* source = job->source_;
    if (source == nullptr) return;
    source->job_ = nullptr;
    if (job->result_ > 0) {
      job->buffer_.Commit(static_cast<size_t>(job->result_));
      source->fetched_ = std::move(job->buffer_);
    } else {
      source->job_outcome_ = job->result_;
    }
    source->host_.ResumeUpload();
  }

  FileSource* source_;
  std::shared_ptr<File> file_;
  int64_t offset_;
  ByteBuffer buffer_;
  std::span<char> room_;
  int64_t result_ = File::kIoError;
  napi_async_work work_ = nullptr;
};

FileSource::FileSource(Napi::Env env, SourceHost& host, Description description)
    : env_(env), host_(host), description_(std::move(description)) {
  if (description_.descriptor >= 0) {
    file_ = std::make_shared<File>(description_.descriptor);
    first_version_ = file_->CurrentVersion();
  } else if (has_size()) {
    first_version_ = File::VersionAt(description_.path);
  }
}

FileSource::~FileSource() { AbandonJob(); }

void FileSource::AbandonJob() {
  if (job_ != nullptr) std::exchange(job_, nullptr)->Abandon();
}

size_t FileSource::Limit(size_t count) const {
  if (!has_size()) return count;
  return static_cast<size_t>(std::min(static_cast<int64_t>(count), description_.size - position_));
}

size_t FileSource::Read(std::span<char> room) {
  if (job_ != nullptr) return kWait;
  if (position_ == description_.size) return kEnd;
  if (job_outcome_) return Advance(*job_outcome_);
  if (!fetched_.empty()) return Advance(static_cast<int64_t>(fetched_.MoveTo(room)));
  const int64_t result = ReadFromDisk(room.first(Limit(room.size())));
  return result == kStartedJob ? kWait : Advance(result);
}

int64_t FileSource::ReadFromDisk(std::span<char> room) {
  if (!file_) file_ = std::make_shared<File>(description_.path, description_.may_block && !has_size());
  if (const int error = file_->open_error()) return error;
  if (description_.may_block || !host_.CanPauseUpload()) return file_->Read(room, offset());
  if (const size_t count = file_->ReadCached(room, offset())) return static_cast<int64_t>(count);
  // The size follows libcurl's buffer, which is small when there are many uploads.
  job_ = ReadJob::Start(*this, std::max(room.size() * 2, kSmallestJob));
  return kStartedJob;
}

size_t FileSource::Advance(int64_t result) {
  if (result < 0) return Fail("could not be read: " + File::Describe(static_cast<int>(result)));
  if (result == 0 && has_size()) return FailOnSize(position_);
  position_ += result;
  // The check comes before the last bytes go out, since the server would then take the content as whole.
  // With no size, any bytes may be the last that libcurl asks for.
  if ((position_ == description_.size || !has_size()) && FailIfChanged()) return kFailed;
  if (result == 0 || position_ == description_.size) {
    job_outcome_ = 0;
    fetched_.Release();
    if (description_.descriptor < 0 && has_size()) file_.reset();
  }
  return static_cast<size_t>(result);
}

// A file that may go on after what is sent can be appended to. That hides any other write to it.
bool FileSource::FailIfChanged() {
  const std::optional<File::Version> now = first_version_ ? file_->CurrentVersion() : std::nullopt;
  if (!now || !first_version_) return false;
  const bool may_grow = description_.may_grow || !has_size();
  if (const int64_t size = now->size - description_.start; !may_grow && size > description_.size) {
    FailOnSize(size);
    return true;
  }
  const bool has_grown = now->inode == first_version_->inode && now->size > first_version_->size;
  if (now == first_version_ || (may_grow && has_grown)) return false;
  Fail("was changed after the transfer began. Send it when nothing writes to it, or send a copy");
  return true;
}

size_t FileSource::FailOnSize(int64_t found) {
  return Fail("had " + std::to_string(description_.size) + " bytes when the transfer began, but " +
              std::to_string(found) + " when it was read. Send a file that changes as a stream with no size");
}

size_t FileSource::Fail(const std::string& reason) {
  host_.Fail(CURLE_READ_ERROR, "The file " + description_.path + " " + reason);
  return kFailed;
}

int FileSource::Seek(int64_t offset, int origin) {
  if (origin != SEEK_SET || (has_size() && offset > description_.size)) return CURL_SEEKFUNC_CANTSEEK;
  if (offset == position_) return CURL_SEEKFUNC_OK;
  if (!has_size()) {
    // A job in flight moves the descriptor's position by an amount that is not yet known.
    const int64_t taken = position_ + static_cast<int64_t>(fetched_.size());
    if (job_ != nullptr || !file_ || !file_->Skip(offset - taken)) return CURL_SEEKFUNC_CANTSEEK;
  }
  if (job_ != nullptr) host_.ResumeUpload();
  AbandonJob();
  fetched_.Clear();
  job_outcome_.reset();
  position_ = offset;
  return CURL_SEEKFUNC_OK;
}

}  // namespace curlwire
