#include "support/js.h"

#include <array>

namespace curlwire {
namespace {

// Below this a copy costs less than the finalizer of an external buffer.
constexpr size_t kSmallestExternalBuffer = size_t{64} * 1024;

}  // namespace

std::optional<std::string> OptionalText(Napi::Value value) {
  // Most strings fit, which saves a call to ask their type and another to measure them.
  constexpr size_t kLongestCharacter = 4;
  std::array<char, 256> room;
  size_t size = 0;
  if (napi_get_value_string_utf8(value.Env(), value, room.data(), room.size(), &size) != napi_ok)
    return std::nullopt;
  if (size + kLongestCharacter < room.size()) return std::string(room.data(), size);
  return value.As<Napi::String>().Utf8Value();
}

std::string Text(Napi::Value value) {
  std::optional<std::string> text = OptionalText(value);
  if (!text) throw Napi::TypeError::New(value.Env(), "Expected a string");
  return std::move(*text);
}

std::span<char> Bytes(Napi::Value value) {
  napi_typedarray_type type = napi_int8_array;
  size_t length = 0;
  void* data = nullptr;
  const napi_status status =
      napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr);
  if (status != napi_ok || type != napi_uint8_array) {
    throw Napi::TypeError::New(value.Env(), "Expected a Uint8Array");
  }
  return {static_cast<char*>(data), length};
}

ListPtr ToList(Napi::Value value) {
  ListPtr list;
  if (!value.IsArray()) return list;
  const auto items = value.As<Napi::Array>();
  curl_slist* last = nullptr;
  for (uint32_t i = 0, count = items.Length(); i < count; ++i) {
    const Napi::Value item = items.Get(i);
    std::optional<std::string> line = OptionalText(item);
    if (!line) {
      const std::span<char> bytes = Bytes(item);
      line.emplace(bytes.begin(), bytes.end());
    }
    // Appending walks the list that it is given, so give it the last node alone.
    curl_slist* appended = Allocated(curl_slist_append(last, line->c_str()));
    if (last == nullptr) list.reset(appended);
    last = last == nullptr ? appended : appended->next;
  }
  return list;
}

Napi::Value FromText(Napi::Env env, const char* text) {
  return text == nullptr ? env.Null() : Napi::String::New(env, text);
}

Napi::Array FromList(Napi::Env env, const curl_slist* list) {
  Napi::Array items = Napi::Array::New(env);
  for (uint32_t i = 0; list != nullptr; list = list->next) items.Set(i++, FromText(env, list->data));
  return items;
}

Napi::Value CopyToBuffer(Napi::Env env, std::span<const char> bytes) {
  if (bytes.empty()) return Napi::Buffer<char>::New(env, 0);
  return Napi::Buffer<char>::Copy(env, bytes.data(), bytes.size());
}

Napi::Value MoveToBuffer(Napi::Env env, ByteBuffer& buffer) {
  const size_t size = buffer.size();
  if (size < kSmallestExternalBuffer) {
    const Napi::Value copy = CopyToBuffer(env, buffer.bytes());
    buffer.Clear();
    return copy;
  }
  const napi_finalize release = [](napi_env, void* memory, void*) { std::free(memory); };
  return ToExternalBuffer(env, {buffer.Release().release(), size}, release, nullptr);
}

// Not Napi::Buffer::NewOrCopy: when a worker is terminated during the call, that leaks the memory or frees
// its finalizer twice, depending on the moment.
Napi::Value ToExternalBuffer(Napi::Env env, std::span<char> memory, napi_finalize release, void* hint) {
  napi_value buffer = nullptr;
  napi_status status = napi_create_external_buffer(env, memory.size(), memory.data(), release, hint, &buffer);
  // A generic failure comes after Node has taken the memory, and any other before.
  if (buffer == nullptr && status != napi_generic_failure) {
    // Electron forbids external buffers.
    status = napi_create_buffer_copy(env, memory.size(), memory.data(), nullptr, &buffer);
    release(env, memory.data(), hint);
  }
  if (status != napi_ok) throw Napi::Error::New(env);
  return {env, buffer};
}

}  // namespace curlwire
