#pragma once

#include <napi.h>

#include <memory>

#include "multi/engine.h"
#include "support/curl_ptr.h"

namespace curlwire {

// A libcurl share, owned jointly by its JS object and every handle that uses it. It needs no locks, since
// they are all on one thread.
struct Share {
  // Outlives the handle, whose connections report to its poller as they close.
  std::shared_ptr<Engine> engine;
  SharePtr handle;
  bool has_connections = false;
  bool has_cookies = false;
};

class ShareWrap final : public Napi::ObjectWrap<ShareWrap> {
 public:
  static constexpr napi_type_tag kTypeTag = {0x6375726c77697265, 0x7368617265000001};
  static Napi::Function Define(Napi::Env env);

  explicit ShareWrap(const Napi::CallbackInfo& info);

  const std::shared_ptr<Share>& share() const;

 private:
  Napi::Value SetShared(const Napi::CallbackInfo& info);
  void Close(const Napi::CallbackInfo& /*info*/) { share_.reset(); }

  std::shared_ptr<Share> share_;
};

}  // namespace curlwire
