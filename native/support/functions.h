#pragma once

#include <napi.h>

namespace curlwire {

// The exports that belong to no handle: version, error texts, URLs, buffers and the file of trusted roots.
void ExportFunctions(Napi::Env env, Napi::Object exports);

}  // namespace curlwire
