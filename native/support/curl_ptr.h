#pragma once

#include <curl/curl.h>

#include <memory>
#include <new>

#include "support/quirks.h"

namespace curlwire {

template <auto Release>
struct ReleaseWith {
  template <class T>
  void operator()(T* pointer) const {
    Release(pointer);
  }
};

using EasyPtr = std::unique_ptr<CURL, ReleaseWith<curl_easy_cleanup>>;
using MultiPtr = std::unique_ptr<CURLM, ReleaseWith<curl_multi_cleanup>>;
using SharePtr = std::unique_ptr<CURLSH, ReleaseWith<curl_share_cleanup>>;
using MimePtr = std::unique_ptr<curl_mime, ReleaseWith<curl_mime_free>>;
using ListPtr = std::unique_ptr<curl_slist, ReleaseWith<curl_slist_free_all>>;
using UrlPtr = std::unique_ptr<CURLU, ReleaseWith<curl_url_cleanup>>;
using CurlString = std::unique_ptr<char, ReleaseWith<curl_free>>;

// libcurl's constructors report a lack of memory by returning null.
template <class T>
T* Allocated(T* pointer) {
  if (pointer == nullptr) throw std::bad_alloc();
  return pointer;
}

// `Value` must be the type that libcurl writes for this info.
template <class Value>
Value Info(CURL* handle, CURLINFO info, Value value = {}) {
  curl_easy_getinfo(handle, info, &value);
  return value;
}

inline const char* CurrentUrl(CURL* handle) {
  const char* url = Info<const char*>(handle, CURLINFO_EFFECTIVE_URL);
  return url == nullptr ? "" : url;
}

// The bit of POSTREDIR for a status; 0 for those that never change the method.
inline int PostRedirBit(int status) { return status >= 301 && status <= 303 ? 1 << (status - 301) : 0; }

// The libcurl that is loaded, which may be newer than the headers were.
inline const curl_version_info_data& Libcurl() {
  static const curl_version_info_data* const info = curl_version_info(CURLVERSION_NOW);
  return *info;
}

}  // namespace curlwire
