// Node's zlib has no zstd before 22.15, so fetch borrows the decoder that libcurl links.

#include <memory>
#include <span>

#include "wrap/wrap.h"

#if defined(__ELF__) || defined(CURLWIRE_LINKS_ZSTD)

#ifdef __ELF__
#define CURLWIRE_MAY_BE_ABSENT [[gnu::weak]]
#else
#define CURLWIRE_MAY_BE_ABSENT
#endif

namespace curlwire::zstd {

// These follow the stable part of <zstd.h>, which need not be installed. They are null if libcurl has no
// zstd.
struct Stream;
struct Window {
  char* bytes;
  size_t size;
  size_t position;
};
extern "C" {
CURLWIRE_MAY_BE_ABSENT Stream* ZSTD_createDStream();
CURLWIRE_MAY_BE_ABSENT size_t ZSTD_freeDStream(Stream* stream);
CURLWIRE_MAY_BE_ABSENT size_t ZSTD_decompressStream(Stream* stream, Window* output, Window* input);
CURLWIRE_MAY_BE_ABSENT unsigned ZSTD_isError(size_t result);
CURLWIRE_MAY_BE_ABSENT const char* ZSTD_getErrorName(size_t result);
}

}  // namespace curlwire::zstd

namespace curlwire {

class ZstdDecoderWrap final : public Napi::ObjectWrap<ZstdDecoderWrap> {
 public:
  explicit ZstdDecoderWrap(Call info) : ObjectWrap(info) {
    if (!stream_) throw Napi::Error::New(info.Env(), "There is no memory for a zstd decoder");
  }

  Napi::Value Decode(Call info) {
    const Napi::Env env = info.Env();
    if (!stream_) throw Napi::Error::New(env, "The zstd decoder is closed");
    zstd::Window input = WindowOf(Bytes(info[0]));
    zstd::Window output = WindowOf(Bytes(info[1]));
    const size_t result = zstd::ZSTD_decompressStream(stream_.get(), &output, &input);
    if (zstd::ZSTD_isError(result) != 0) throw Napi::Error::New(env, zstd::ZSTD_getErrorName(result));
    auto progress = Napi::Object::New(env);
    progress.Set("bytesRead", input.position);
    progress.Set("bytesWritten", output.position);
    progress.Set("endsFrame", result == 0);
    return progress;
  }

  void Close(Call /*info*/) { stream_.reset(); }

 private:
  struct Free {
    void operator()(zstd::Stream* stream) const { zstd::ZSTD_freeDStream(stream); }
  };

  static zstd::Window WindowOf(std::span<char> bytes) {
    return {.bytes = bytes.data(), .size = bytes.size(), .position = 0};
  }

  std::unique_ptr<zstd::Stream, Free> stream_{zstd::ZSTD_createDStream()};
};

Napi::Value DefineZstdDecoder(Napi::Env env) {
  using Wrap = ZstdDecoderWrap;
#ifdef __ELF__
  if (zstd::ZSTD_createDStream == nullptr) return env.Undefined();
#endif
  return Wrap::DefineClass(
      env, "ZstdDecoder",
      {Wrap::InstanceMethod<&Wrap::Decode>("decode"), Wrap::InstanceMethod<&Wrap::Close>("close")});
}

}  // namespace curlwire

#else

Napi::Value curlwire::DefineZstdDecoder(Napi::Env env) { return env.Undefined(); }

#endif
