#pragma once

#include <curl/curl.h>

// libcurl makes and frees about a hundred small blocks for a request. A batch of requests overruns malloc's
// own cache, and then a tenth of the time goes there. So a libcurl that is ours alone keeps freed blocks for
// the thread's next request. They stay malloc's blocks, which any thread may free.

namespace curlwire::block_cache {

// curl_global_init, with the cache where it applies.
CURLcode InitializeLibcurl();

// The calling thread keeps blocks from Open until Close, which frees them.
void Open();
void Close();

}  // namespace curlwire::block_cache
