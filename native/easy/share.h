#pragma once

#include <memory>

#include "engine/engine.h"
#include "support/curl_ptr.h"

namespace curlwire {

// A libcurl share, owned jointly by its JS object and every handle that uses it. It needs no locks, since
// they are all on one thread.
struct Share {
  // The engine must outlive the handle, whose connections report to its poller as they close.
  std::shared_ptr<Engine> engine;
  SharePtr handle;
  bool has_connections = false;
  bool has_cookies = false;
};

}  // namespace curlwire
