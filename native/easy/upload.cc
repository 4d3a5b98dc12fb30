#include "easy/upload.h"

#include <cstdio>

#include "easy/easy.h"
#include "mime/delimiter.h"
#include "mime/encoded_source.h"
#include "support/js.h"

namespace curlwire {
namespace {

// A user's synchronous read and seek callbacks, behind TypeScript's checks.
class CallbackSource final : public Source {
 public:
  CallbackSource(Transfer& transfer, uint32_t index) : transfer_(transfer), index_(index) {}

  size_t Read(std::span<char> room) override {
    const Napi::Env env = transfer_.env();
    const Napi::HandleScope scope(env);
    const Napi::Value result = transfer_.listener().Call(
        "onRead", {Napi::Value::From(env, index_), Napi::Value::From(env, room.size())});
    if (result.IsNumber()) {
      if (Int64(result) != kWait) return kFailed;
      transfer_.flow().NoteUserPause(CURLPAUSE_SEND);
      return kWait;
    }
    const std::span<char> bytes = Bytes(result);
    if (bytes.size() > room.size()) return kFailed;
    std::copy(bytes.begin(), bytes.end(), room.begin());
    return bytes.size();
  }

  int Seek(int64_t offset, int origin) override {
    const Napi::Env env = transfer_.env();
    const Napi::HandleScope scope(env);
    return Int(transfer_.listener().Call(
        "onSeek",
        {Napi::Value::From(env, index_), Napi::Value::From(env, offset), Napi::Value::From(env, origin)}));
  }

 private:
  Transfer& transfer_;
  uint32_t index_;
};

}  // namespace

uint32_t Upload::AddSource(std::unique_ptr<Source> source) {
  slots_.push_back(std::make_unique<Slot>(Slot{.transfer = &transfer_, .source = std::move(source)}));
  return static_cast<uint32_t>(slots_.size() - 1);
}

uint32_t Upload::AddQueue(bool replayable) {
  const auto index = static_cast<uint32_t>(slots_.size());
  auto source =
      std::make_unique<QueueSource>(transfer_, replayable, [this, index](QueueSource::Signal signal) {
        signals_.emplace_back(index, signal);
        transfer_.easy().ScheduleEvents();
      });
  QueueSource* queue = source.get();
  slots_[AddSource(std::move(source))]->queue = queue;
  return index;
}

uint32_t Upload::AddCallback() {
  return AddSource(std::make_unique<CallbackSource>(transfer_, static_cast<uint32_t>(slots_.size())));
}

QueueSource& Upload::queue(uint32_t index) const {
  QueueSource* queue = slots_.at(index)->queue;
  if (queue == nullptr) throw std::logic_error("That source is not a queue");
  return *queue;
}

Form& Upload::OpenForm() { return form_ ? *form_ : form_.emplace(handle_); }

void Upload::AddDataPart(Form::Head head, std::span<const char> data, const Coding& coding) {
  ByteBuffer encoded;
  if (coding.encoding != Encoding::kNone) {
    if (!EncodedSource::EncodeAll(transfer_, coding.encoding, coding.part_label, data, encoded)) return;
    data = encoded.bytes();
  }
  counter_.AddPart(static_cast<int64_t>(data.size()));
  OpenForm().AddData(std::move(head), data);
}

uint32_t Upload::AddEncoded(uint32_t index, const Coding& coding) {
  if (coding.encoding == Encoding::kNone) return index;
  Source& plain = *slots_.at(index)->source;
  return AddSource(std::make_unique<EncodedSource>(transfer_, plain, coding.encoding, coding.part_label));
}

void Upload::AddSourcePart(Form::Head head, uint32_t index, int64_t size, const Coding& coding) {
  index = AddEncoded(index, coding);
  size = EncodedSize(coding.encoding, size);
  counter_.AddPart(size);
  slots_.at(index)->is_open_ended = size < 0;
  OpenForm().AddCallback(std::move(head), size, ReadPart, SeekPart, slots_.at(index).get());
}

SequenceSource& Upload::OpenSequence() {
  if (!sequence_) body_ = &sequence_.emplace();
  return *sequence_;
}

void Upload::AppendSource(uint32_t index, const Coding& coding, const std::vector<std::string>& boundaries) {
  index = AddEncoded(index, coding);
  if (!boundaries.empty()) {
    index = AddSource(std::make_unique<DelimiterFreeSource>(transfer_, *slots_.at(index)->source,
                                                            DelimiterFinder(boundaries, coding.part_label)));
  }
  OpenSequence().Append(*slots_.at(index)->source);
}

void Upload::SetFields(Napi::Value fields) {
  std::span<const char> bytes;
  if (fields.IsString()) {
    bytes = std::get<std::string>(fields_.emplace(Text(fields)));
  } else {
    fields_.emplace(Napi::Persistent(fields.As<Napi::Object>()));
    bytes = Bytes(fields);
  }
  curl_easy_setopt(handle_, CURLOPT_POSTFIELDS, bytes.empty() ? "" : bytes.data());
  curl_easy_setopt(handle_, CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(bytes.size()));
}

void Upload::ForgetIn(CURL* handle) const {
  if (form_) curl_easy_setopt(handle, CURLOPT_MIMEPOST, nullptr);
  if (!fields_) return;
  curl_easy_setopt(handle, CURLOPT_POSTFIELDS, nullptr);
  curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, curl_off_t{-1});
}

void Upload::Detach() {
  form_.reset();
  ForgetIn(handle_);
  fields_.reset();
}

void Upload::EmitSignals() {
  const Napi::Env env = transfer_.env();
  for (const auto& [source, signal] : std::exchange(signals_, {})) {
    if (transfer_.stopped()) return;
    if (signal == QueueSource::Signal::kRewound) queue(source).AcknowledgeRewind();
    transfer_.listener().Emit(
        "onSignal", {Napi::Value::From(env, source), Napi::Value::From(env, static_cast<int>(signal))});
  }
}

size_t Upload::Read(Source* source, std::span<char> room, bool is_open_ended) {
  size_t result = Source::kEnd;
  if (source != nullptr) result = transfer_.flow().MustHoldUpload() ? Source::kWait : source->Read(room);
  if (result == Source::kWait) transfer_.flow().NoteUploadWait();
  if (is_open_ended) counter_.OnStreamed(result);
  return result;
}

size_t Upload::ReadPart(char* buffer, size_t size, size_t count, void* slot) noexcept {
  const auto& part = *static_cast<Slot*>(slot);
  return part.transfer->Guard(Source::kFailed, [&] {
    return part.transfer->upload().Read(part.source.get(), {buffer, size * count}, part.is_open_ended);
  });
}

int Upload::SeekPart(void* slot, curl_off_t offset, int origin) noexcept {
  const auto& part = *static_cast<Slot*>(slot);
  return part.transfer->Guard(CURL_SEEKFUNC_FAIL, [&] { return part.source->Seek(offset, origin); });
}

size_t Upload::ReadBody(std::span<char> room) {
  if (body_needs_rewind_ && SeekBody(0, SEEK_SET) != CURL_SEEKFUNC_OK) {
    transfer_.Fail(CURLE_SEND_FAIL_REWIND, "The body could not be sent again");
    return Source::kFailed;
  }
  const size_t result = Read(body_, room, counter_.is_open_ended());
  has_read_body_ |= result != Source::kWait;
  if (result != Source::kWait || transfer_.CanPauseUpload()) return result;
  transfer_.Fail(CURLE_READ_ERROR,
                 "An upload to a file or TFTP URL cannot wait for a stream or be paused. "
                 "Give READDATA, or a READFUNCTION that does not pause");
  return Source::kFailed;
}

int Upload::SeekBody(int64_t offset, int origin) {
  const int result = body_ == nullptr ? CURL_SEEKFUNC_OK : body_->Seek(offset, origin);
  if (result == CURL_SEEKFUNC_OK) body_needs_rewind_ = has_read_body_ = false;
  return result;
}

}  // namespace curlwire
