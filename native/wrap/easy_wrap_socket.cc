// Direct use of a handle's connection: raw bytes and WebSocket frames.

#include "wrap/easy_wrap.h"

namespace curlwire {
namespace {

#if LIBCURL_VERSION_NUM >= 0x080200
using FramePointer = const curl_ws_frame*;
#else
using FramePointer = curl_ws_frame*;
#endif

// A debug callback that runs during the call could detach the caller's buffer, so libcurl gets a copy while
// there is a transfer to call one.
class StableBytes {
 public:
  StableBytes(const Easy& easy, Napi::Value buffer) : buffer_(buffer), bytes_(Bytes(buffer)) {
    if (easy.transfer() == nullptr) return;
    copy_.assign(bytes_.begin(), bytes_.end());
    bytes_ = copy_;
  }

  char* data() const { return bytes_.data(); }
  size_t size() const { return bytes_.size(); }

  void WriteBack(size_t count) const {
    const std::span<char> room = Bytes(buffer_);
    std::copy_n(copy_.begin(), std::min({count, room.size(), copy_.size()}), room.begin());
  }

 private:
  Napi::Value buffer_;
  std::span<char> bytes_;
  std::string copy_;
};

Napi::Object Counted(Call info, CURLcode code, const char* count_name, size_t count) {
  Napi::Object result = Napi::Object::New(info.Env());
  result["code"] = FromCode(info, code);
  result[count_name] = count;
  return result;
}

Napi::Value DescribeFrame(Napi::Env env, const curl_ws_frame* frame) {
  if (frame == nullptr) return env.Null();
  Napi::Object meta = Napi::Object::New(env);
  meta["age"] = frame->age;
  meta["flags"] = frame->flags;
  meta["offset"] = frame->offset;
  meta["bytesleft"] = frame->bytesleft;
  meta["len"] = frame->len;
  return meta;
}

Napi::Value Send(Easy& easy, Call info) {
  const StableBytes bytes(easy, info[0]);
  const Engine::InLibcurl inside(easy.engine());
  size_t sent = 0;
  const CURLcode code = curl_easy_send(easy.handle(), bytes.data(), bytes.size(), &sent);
  return Counted(info, code, "bytesSent", sent);
}

Napi::Value Receive(Easy& easy, Call info) {
  const StableBytes room(easy, info[0]);
  const Engine::InLibcurl inside(easy.engine());
  size_t received = 0;
  const CURLcode code = curl_easy_recv(easy.handle(), room.data(), room.size(), &received);
  room.WriteBack(received);
  return Counted(info, code, "bytesReceived", received);
}

Napi::Value WsSend(Easy& easy, Call info) {
  const StableBytes bytes(easy, info[0]);
  const auto flags = static_cast<unsigned>(Int(info[1]));
  const Engine::InLibcurl inside(easy.engine());
  size_t sent = 0;
  const char* payload = bytes.size() == 0 ? "" : bytes.data();
  const CURLcode code = curl_ws_send(easy.handle(), payload, bytes.size(), &sent, Int64(info[2]), flags);
  return Counted(info, code, "bytesSent", sent);
}

Napi::Value WsReceive(Easy& easy, Call info) {
  const StableBytes room(easy, info[0]);
  const Engine::InLibcurl inside(easy.engine());
  size_t received = 0;
  FramePointer frame = nullptr;
  const CURLcode code = curl_ws_recv(easy.handle(), room.data(), room.size(), &received, &frame);
  room.WriteBack(received);
  Napi::Object result = Counted(info, code, "bytesReceived", received);
  result["meta"] = DescribeFrame(info.Env(), code == CURLE_OK ? frame : nullptr);
  return result;
}

Napi::Value WsMeta(Easy& easy, Call info) { return DescribeFrame(info.Env(), curl_ws_meta(easy.handle())); }

Napi::Value WsStartFrame([[maybe_unused]] Easy& easy, Call info) {
#if LIBCURL_VERSION_NUM >= 0x081000
  const auto flags = static_cast<unsigned>(Int(info[0]));
  const Engine::InLibcurl inside(easy.engine());
  return FromCode(info, curl_ws_start_frame(easy.handle(), flags, Int64(info[1])));
#else
  return FromCode(info, CURLE_NOT_BUILT_IN);
#endif
}

Napi::Value Upkeep(Easy& easy, Call info) {
  const Engine::InLibcurl inside(easy.engine());
  return FromCode(info, curl_easy_upkeep(easy.handle()));
}

void MonitorSocket(Easy& easy, Call info) { easy.MonitorSocket(Bool(info[0])); }

}  // namespace

Methods SocketMethods() {
  return {
      Method<Send>("send"),     Method<Receive>("receive"),
      Method<WsSend>("wsSend"), Method<WsReceive>("wsReceive"),
      Method<WsMeta>("wsMeta"), Method<WsStartFrame>("wsStartFrame"),
      Method<Upkeep>("upkeep"), Method<MonitorSocket>("monitorSocket"),
  };
}

}  // namespace curlwire
