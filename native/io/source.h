#pragma once

#include <curl/curl.h>

#include <cstdint>
#include <span>
#include <string>

namespace curlwire {

// Bytes to upload: a request body, or the content of one part.
class Source {
 public:
  static constexpr size_t kEnd = 0;
  static constexpr size_t kWait = CURL_READFUNC_PAUSE;
  static constexpr size_t kFailed = CURL_READFUNC_ABORT;

  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  // The number of bytes put into `room`, or one of the constants above.
  virtual size_t Read(std::span<char> room) = 0;

  // Takes and returns what libcurl's seek callback does.
  virtual int Seek(int64_t offset, int origin) = 0;
};

// The transfer, as its sources see it.
class SourceHost {
 public:
  // False where the protocol cannot take kWait for an answer.
  virtual bool CanPauseUpload() const = 0;
  // A source that returned kWait can be read again.
  virtual void ResumeUpload() = 0;
  virtual void Fail(CURLcode code, std::string reason) noexcept = 0;

 protected:
  ~SourceHost() = default;
};

}  // namespace curlwire
