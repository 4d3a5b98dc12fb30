#include "io/file_source.h"
#include "wrap/easy_wrap.h"

namespace curlwire {
namespace {

uint32_t Index(Napi::Value value) { return value.As<Napi::Number>().Uint32Value(); }

Form::Head HeadOf(Call info) {
  return {.name = OptionalText(info[0]),
          .file_name = OptionalText(info[1]),
          .type = OptionalText(info[2]),
          .headers = ToList(info[3])};
}

Upload& UploadToDescribe(Easy& easy) {
  if (TransferOf(easy).state() != Transfer::State::kPreparing)
    throw std::logic_error("The transfer has started");
  return TransferOf(easy).upload();
}

Napi::Value AddFile(Easy& easy, Call info) {
  FileSource::Description file{.path = Text(info[0]),
                               .descriptor = Int(info[1]),
                               .size = Int64(info[2]),
                               .may_block = Bool(info[3]),
                               .start = Int64(info[4]),
                               .may_grow = Bool(info[5])};
  Upload& upload = UploadToDescribe(easy);
  return Napi::Value::From(info.Env(), upload.AddSource(std::make_unique<FileSource>(
                                           info.Env(), TransferOf(easy), std::move(file))));
}

Napi::Value AddQueue(Easy& easy, Call info) {
  return Napi::Value::From(info.Env(), UploadToDescribe(easy).AddQueue(Bool(info[0])));
}

Napi::Value AddCallback(Easy& easy, Call info) {
  return Napi::Value::From(info.Env(), UploadToDescribe(easy).AddCallback());
}

void SetBodySource(Easy& easy, Call info) { UploadToDescribe(easy).SetBody(Index(info[0])); }

void BeginForm(Easy& easy, Call /*info*/) { UploadToDescribe(easy).OpenForm(); }

void AddPart(Easy& easy, Call info) {
  Form::Head head = HeadOf(info);
  Upload& upload = UploadToDescribe(easy);
  const Napi::Value content = info[4];
  Upload::Coding coding{.encoding = Encoding::kNone, .part_label = {}};
  if (info.Length() > 6)
    coding = {.encoding = static_cast<Encoding>(Int(info[6])), .part_label = Text(info[7])};
  if (const std::optional<std::string> text = OptionalText(content)) {
    upload.AddDataPart(std::move(head), *text, coding);
  } else if (content.IsNumber()) {
    upload.AddSourcePart(std::move(head), Index(content), Int64(info[5]), coding);
  } else {
    upload.AddDataPart(std::move(head), Bytes(content), coding);
  }
}

void BeginSubparts(Easy& easy, Call info) { UploadToDescribe(easy).OpenForm().BeginSubparts(HeadOf(info)); }

void EndSubparts(Easy& easy, Call /*info*/) { UploadToDescribe(easy).OpenForm().EndSubparts(); }

void AppendBytes(Easy& easy, Call info) { UploadToDescribe(easy).AppendBytes(Bytes(info[0])); }

void AppendSource(Easy& easy, Call info) {
  const Upload::Coding coding{.encoding = static_cast<Encoding>(Int(info[1])), .part_label = Text(info[2])};
  const std::vector<std::string> boundaries = Texts(info[3]);
  UploadToDescribe(easy).AppendSource(Index(info[0]), coding, boundaries);
}

Napi::Value Push(Easy& easy, Call info) {
  return Napi::Value::From(
      info.Env(), TransferOf(easy).upload().queue(Index(info[0])).Push(Bytes(info[1]), Index(info[2])));
}

void SendNow(Easy& easy, Call /*info*/) {
  if (easy.transfer() != nullptr) easy.SendNow();
}

void EndQueue(Easy& easy, Call info) { TransferOf(easy).upload().queue(Index(info[0])).End(); }

void SetReaderFull(Easy& easy, Call info) { TransferOf(easy).flow().SetReaderFull(Bool(info[0])); }

void Pause(Easy& easy, Call info) { TransferOf(easy).flow().SetUserPause(Int(info[0]) & CURLPAUSE_ALL); }

Napi::Value PauseFlags(Easy& easy, Call info) {
  Transfer* transfer = easy.transfer();
  return Napi::Value::From(info.Env(), transfer == nullptr ? 0 : transfer->flow().user_pause());
}

Napi::Value Abandon(Easy& easy, Call info) { return Napi::Boolean::New(info.Env(), easy.Abandon()); }

}  // namespace

Methods TransferMethods() {
  return {
      Method<AddFile>("addFile"),
      Method<AddQueue>("addQueue"),
      Method<AddCallback>("addCallback"),
      Method<SetBodySource>("setBodySource"),
      Method<BeginForm>("beginForm"),
      Method<AddPart>("addPart"),
      Method<BeginSubparts>("beginSubparts"),
      Method<EndSubparts>("endSubparts"),
      Method<AppendBytes>("appendBytes"),
      Method<AppendSource>("appendSource"),
      Method<Push>("push"),
      Method<SendNow>("sendNow"),
      Method<EndQueue>("endQueue"),
      Method<SetReaderFull>("setReaderFull"),
      Method<Pause>("pause"),
      Method<PauseFlags>("pauseFlags"),
      Method<Abandon>("abandon"),
  };
}

}  // namespace curlwire
