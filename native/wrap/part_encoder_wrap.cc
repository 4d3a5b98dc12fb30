#include "mime/delimiter.h"
#include "mime/encoder.h"
#include "wrap/wrap.h"

namespace curlwire {

class PartEncoderWrap final : public Napi::ObjectWrap<PartEncoderWrap> {
 public:
  explicit PartEncoderWrap(Call info)
      : ObjectWrap(info),
        encoder_(Encoder::Create(static_cast<Encoding>(Int(info[0])))),
        part_label_(Text(info[1])),
        finder_(Texts(info[2]), part_label_) {}

  Napi::Value Encode(Call info) {
    const bool is_end = info[0].IsNull();
    std::span<const char> bytes = is_end ? std::span<char>() : Bytes(info[0]);
    ByteBuffer encoded;
    if (encoder_) {
      char* out = encoded.Reserve(encoder_->MaxOutput(bytes.size()));
      const size_t count = is_end ? encoder_->Finish(out) : encoder_->Encode(bytes, out);
      if (count == Encoder::kRejected) return Napi::String::New(info.Env(), RejectionOf(part_label_));
      encoded.Commit(count);
      bytes = encoded.bytes();
    }
    if (const std::string error = finder_.Check(bytes); !error.empty())
      return Napi::String::New(info.Env(), error);
    return encoder_ || is_end ? MoveToBuffer(info.Env(), encoded) : info[0];
  }

 private:
  std::unique_ptr<Encoder> encoder_;
  std::string part_label_;
  DelimiterFinder finder_;
};

Napi::Function DefinePartEncoder(Napi::Env env) {
  return PartEncoderWrap::DefineClass(env, "PartEncoder",
                                      {PartEncoderWrap::InstanceMethod<&PartEncoderWrap::Encode>("encode")});
}

}  // namespace curlwire
