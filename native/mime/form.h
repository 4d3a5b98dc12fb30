#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "support/curl_ptr.h"

namespace curlwire {

// libcurl's MIME tree for one transfer, built part by part in the order of sending.
class Form {
 public:
  struct Head {
    std::optional<std::string> name;
    std::optional<std::string> file_name;
    std::optional<std::string> type;
    ListPtr headers;
  };

  explicit Form(CURL* handle)
      : handle_(handle), root_(Allocated(curl_mime_init(handle))), open_{root_.get()} {}

  curl_mime* root() const { return root_.get(); }

  void AddData(Head head, std::span<const char> data);
  void AddCallback(Head head, int64_t size, curl_read_callback read, curl_seek_callback seek, void* argument);

  // Parts added until the matching EndSubparts go inside this one.
  void BeginSubparts(Head head);
  void EndSubparts();

 private:
  curl_mimepart* AddPart(Head head);

  CURL* handle_;
  MimePtr root_;
  std::vector<curl_mime*> open_;
};

}  // namespace curlwire
