#include "easy/easy_wrap.h"
#include "hsts/index_wrap.h"
#include "io/file_source.h"
#include "multi/multi.h"
#include "support/js.h"

namespace curlwire {
namespace {

uint32_t Index(Napi::Value value) { return value.As<Napi::Number>().Uint32Value(); }

Form::Head HeadOf(const Napi::CallbackInfo& info) {
  return {.name = OptionalText(info[0]),
          .file_name = OptionalText(info[1]),
          .type = OptionalText(info[2]),
          .headers = ToList(info[3])};
}

}  // namespace

Transfer& EasyWrap::transfer() const {
  Transfer* transfer = easy_->transfer();
  if (transfer == nullptr) throw std::logic_error("The handle has no transfer");
  return *transfer;
}

Upload& EasyWrap::upload_in_preparation() const {
  if (transfer().state() != Transfer::State::kPreparing) throw std::logic_error("The transfer has started");
  return transfer().upload();
}

void EasyWrap::Begin(Call info) { easy_->Begin(Index(info[0])); }

void EasyWrap::SetGate(Call info) {
  std::vector<std::shared_ptr<HstsIndex>> indexes;
  for (size_t i = 1; i < info.Length(); ++i) indexes.push_back(HstsIndexWrap::From(info[i]));
  transfer().gate().Consult(std::move(indexes), Bool(info[0]));
}

void EasyWrap::SetRedirectRules(Call info) {
  transfer().redirects().SetRules(
      {.follows = Bool(info[0]),
       .restricts_credentials = Bool(info[1]),
       .confines_identity = Bool(info[2]),
       .port = Int(info[3]),
       .becomes_get_after = Int(info[4]),
       .headers_of_get = info[5].IsArray() ? std::optional(ToList(info[5])) : std::nullopt});
}

Napi::Value EasyWrap::RewriteUrl(Call info) {
  Transfer& starting = transfer();
  std::optional<std::string> rewritten;
  starting.RewriteUrl([&] { rewritten = starting.redirects().StartAt(Text(info[0])); });
  return FromText(info.Env(), OrNull(rewritten));
}

Napi::Value EasyWrap::AddFile(Call info) {
  FileSource::Description file{
      .path = Text(info[0]), .descriptor = Int(info[1]), .size = Int64(info[2]), .may_block = Bool(info[3])};
  Upload& upload = upload_in_preparation();
  return Napi::Value::From(
      info.Env(), upload.AddSource(std::make_unique<FileSource>(info.Env(), transfer(), std::move(file))));
}

Napi::Value EasyWrap::AddQueue(Call info) {
  return Napi::Value::From(info.Env(), upload_in_preparation().AddQueue(Bool(info[0])));
}

Napi::Value EasyWrap::AddCallback(Call info) {
  return Napi::Value::From(info.Env(), upload_in_preparation().AddCallback());
}

void EasyWrap::SetBodySource(Call info) { upload_in_preparation().SetBody(Index(info[0])); }

void EasyWrap::ExpectBody(Call info) {
  BodyTally& tally = transfer().upload().tally();
  if (info[0].IsNull()) return tally.Expect(std::nullopt);
  BodyTally::Body body{.plain = {}, .skipped = Int64(info[2]), .kept_after = Int(info[1])};
  if (info[0].IsNumber()) body.plain.emplace(BodyTally::Extent{}).Add(Int64(info[0]));
  tally.Expect(body);
}

void EasyWrap::BeginForm(Call /*info*/) { upload_in_preparation().form(); }

void EasyWrap::AddPart(Call info) {
  Form::Head head = HeadOf(info);
  Upload& upload = upload_in_preparation();
  const Napi::Value content = info[4];
  Upload::Coding coding{.encoding = static_cast<Encoding>(Int(info[6])), .part_label = {}};
  if (coding.encoding != Encoding::kNone) coding.part_label = Text(info[7]);
  if (const std::optional<std::string> text = OptionalText(content)) {
    upload.AddDataPart(std::move(head), *text, coding);
  } else if (content.IsNumber()) {
    upload.AddSourcePart(std::move(head), Index(content), Int64(info[5]), coding);
  } else {
    upload.AddDataPart(std::move(head), Bytes(content), coding);
  }
}

void EasyWrap::BeginSubparts(Call info) { upload_in_preparation().form().BeginSubparts(HeadOf(info)); }

void EasyWrap::EndSubparts(Call /*info*/) { upload_in_preparation().form().EndSubparts(); }

void EasyWrap::Start(Call info) {
  if (transfer().has_started()) throw std::logic_error("The transfer has started");
  if (info[0].IsUndefined()) {
    easy_->Perform();
  } else {
    easy_->Start(Unwrapped<Multi>(info[0]), OptionalText(info[1]));
  }
}

void EasyWrap::AdoptPush(Call info) { Unwrapped<Multi>(info[0]).GiveOfferedPush(*easy_); }

Napi::Value EasyWrap::HasStarted(Call info) {
  const Transfer* transfer = easy_->transfer();
  return Napi::Boolean::New(info.Env(), transfer != nullptr && transfer->has_started());
}

Napi::Value EasyWrap::Push(Call info) {
  return Napi::Value::From(info.Env(), transfer().upload().queue(Index(info[0])).Push(Bytes(info[1])));
}

void EasyWrap::EndQueue(Call info) { transfer().upload().queue(Index(info[0])).End(); }

void EasyWrap::SetReaderFull(Call info) { transfer().SetReaderFull(Bool(info[0])); }

void EasyWrap::Pause(Call info) { transfer().SetUserPause(Int(info[0]) & CURLPAUSE_ALL); }

Napi::Value EasyWrap::PauseFlags(Call info) {
  const Transfer* transfer = easy_->transfer();
  return Napi::Value::From(info.Env(), transfer == nullptr ? 0 : transfer->user_pause());
}

Napi::Value EasyWrap::Abandon(Call info) { return Napi::Boolean::New(info.Env(), easy_->Abandon()); }

}  // namespace curlwire
