#pragma once

#include <napi.h>

#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "easy/body_counter.h"
#include "io/queue_source.h"
#include "io/sequence_source.h"
#include "io/source.h"
#include "mime/encoder.h"
#include "mime/form.h"

namespace curlwire {

class Transfer;

// What one transfer sends: its sources, known to JS by index, and the form or body that reads from them.
class Upload {
 public:
  struct Coding {
    Encoding encoding;
    std::string part_label;  // for the encoder's errors
  };

  Upload(Transfer& transfer, CURL* handle) : transfer_(transfer), handle_(handle) {}

  uint32_t AddSource(std::unique_ptr<Source> source);
  uint32_t AddQueue(bool replayable);
  uint32_t AddCallback();
  QueueSource& queue(uint32_t index) const;

  Form& OpenForm();
  void AddDataPart(Form::Head head, std::span<const char> data, const Coding& coding);
  void AddSourcePart(Form::Head head, uint32_t index, int64_t size, const Coding& coding);
  void SetBody(uint32_t index) { body_ = slots_.at(index)->source.get(); }

  // These make the body out of pieces, for a form that TypeScript has laid out itself.
  void AppendBytes(std::span<const char> bytes) { OpenSequence().Append(bytes); }
  void AppendSource(uint32_t index, const Coding& coding, const std::vector<std::string>& boundaries);

  // A string is copied. Bytes are borrowed, so JS must own them and leave them alone.
  void SetFields(Napi::Value fields);

  // Gives libcurl the form, if there is one.
  CURLcode Attach() { return form_ ? curl_easy_setopt(handle_, CURLOPT_MIMEPOST, form_->root()) : CURLE_OK; }
  void Detach();
  // Takes away the pointers to what this upload owns, which a duplicate of its handle has too.
  void ForgetIn(CURL* handle) const;
  // This runs JS, which may silence the transfer.
  void EmitSignals();
  bool has_content() const { return has_sources() || form_ || sequence_ || fields_; }
  bool has_sources() const { return !slots_.empty(); }
  BodyCounter& counter() { return counter_; }

  // libcurl rewinds a form when a handle is performed again, but leaves a plain body where it was.
  void RewindBodyBeforeReading() { body_needs_rewind_ = true; }
  void RewindBodyIfRead() { body_needs_rewind_ |= has_read_body_; }
  size_t ReadBody(std::span<char> room);
  int SeekBody(int64_t offset, int origin);

 private:
  struct Slot {
    Transfer* transfer;
    std::unique_ptr<Source> source;
    QueueSource* queue = nullptr;
    bool is_open_ended = false;
  };

  SequenceSource& OpenSequence();
  uint32_t AddEncoded(uint32_t index, const Coding& coding);
  size_t Read(Source* source, std::span<char> room, bool is_open_ended);
  static size_t ReadPart(char* buffer, size_t size, size_t count, void* slot) noexcept;
  static int SeekPart(void* slot, curl_off_t offset, int origin) noexcept;

  Transfer& transfer_;
  CURL* handle_;
  // libcurl keeps the address of each slot.
  std::vector<std::unique_ptr<Slot>> slots_;
  std::vector<std::pair<uint32_t, QueueSource::Signal>> signals_;
  std::optional<std::variant<std::string, Napi::ObjectReference>> fields_;
  std::optional<Form> form_;
  std::optional<SequenceSource> sequence_;
  BodyCounter counter_;
  Source* body_ = nullptr;
  bool body_needs_rewind_ = false;
  bool has_read_body_ = false;
};

}  // namespace curlwire
