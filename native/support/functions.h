#pragma once

#include <napi.h>

namespace curlwire {

// The exports that belong to no handle: version, error texts, URLs, buffers, trusted roots and locks.
void ExportFunctions(Napi::Env env, Napi::Object exports);

}  // namespace curlwire
