#pragma once

#include <napi.h>

#include <optional>
#include <span>
#include <string>

#include "support/byte_buffer.h"
#include "support/curl_ptr.h"

// Conversions between JS values and ours. TypeScript has checked the arguments and worded the errors for
// users; what is thrown here only keeps a mistake in TypeScript from becoming a crash.

namespace curlwire {

inline int32_t Int(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }
inline int64_t Int64(Napi::Value value) { return value.As<Napi::Number>().Int64Value(); }
inline bool Bool(Napi::Value value) { return value.As<Napi::Boolean>().Value(); }
std::string Text(Napi::Value value);

// Nothing for a value that is not a string.
std::optional<std::string> OptionalText(Napi::Value value);

inline const char* OrNull(const std::optional<std::string>& text) { return text ? text->c_str() : nullptr; }

// The memory of a Uint8Array; good until JS runs again.
std::span<char> Bytes(Napi::Value value);

// An array of strings; null for an empty array or anything else.
ListPtr ToList(Napi::Value value);

Napi::Value FromText(Napi::Env env, const char* text);
Napi::Array FromList(Napi::Env env, const curl_slist* list);
Napi::Value CopyToBuffer(Napi::Env env, std::span<const char> bytes);

// Empties `buffer` into a Buffer, without a copy when it is large.
Napi::Value MoveToBuffer(Napi::Env env, ByteBuffer& buffer);

// A Buffer over `memory`. `release` is called exactly once, even if this throws.
Napi::Value ToExternalBuffer(Napi::Env env, std::span<char> memory, napi_finalize release, void* hint);

}  // namespace curlwire
