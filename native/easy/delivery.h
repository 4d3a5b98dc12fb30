#pragma once

#include <napi.h>

#include <memory>
#include <span>
#include <string>

#include "easy/output.h"
#include "io/file_sink.h"

namespace curlwire {

class Transfer;

// Takes what a transfer receives to where it is due: to JS as it comes, to JS at the end, or to a file.
class Delivery {
 public:
  Delivery(Transfer& transfer, ChunkPool& pool) : transfer_(transfer), output_(pool) {}

  // The body of a success goes to this file, and not to JS. `path` is only for errors.
  void SetFile(int descriptor, std::string path);
  void Release();

  void OnRequest();
  void KeepHeader(std::span<const char> line);
  void OnHeadersEnd(int status);
  void KeepBody(std::span<const char> bytes);
  void CountBody(size_t bytes);

  bool has_body() const { return output_.has_body(); }
  bool lacks_room() const;
  bool is_paused_by_user() const;
  // Whether the transfer has succeeded, but must not end before the file has all of its body.
  bool is_writing_file() const;

  // This runs JS, which may silence the transfer.
  void Emit();
  // What was not emitted: the heads and the body, of which either may be undefined.
  std::pair<Napi::Value, Napi::Value> TakeRest();

 private:
  void GrantCredit() const;
  // A protocol other than HTTP has no status, and its body is always the one that was asked for.
  bool writes_to_file() const;
  bool gives_all_at_end() const;
  void WriteToFile();

  Transfer& transfer_;
  Output output_;
  std::unique_ptr<FileSink> file_;
  bool owes_body_start_ = false;  // An empty chunk must tell JS that the body begins.
  bool has_delivered_ = false;
  bool limits_credit_ = false;
};

}  // namespace curlwire
