#include "mime/form.h"

#include <stdexcept>

namespace curlwire {
namespace {

void Check(CURLcode code) {
  if (code == CURLE_OK) return;
  throw std::runtime_error(std::string("libcurl refused a part of the form: ") + curl_easy_strerror(code));
}

}  // namespace

curl_mimepart* Form::AddPart(Head head) {
  curl_mimepart* part = Allocated(curl_mime_addpart(open_.back()));
  if (head.name) Check(curl_mime_name(part, head.name->c_str()));
  if (head.file_name) Check(curl_mime_filename(part, head.file_name->c_str()));
  if (head.type) Check(curl_mime_type(part, head.type->c_str()));
  if (head.headers) Check(curl_mime_headers(part, head.headers.release(), /*take_ownership=*/1));
  return part;
}

void Form::AddData(Head head, std::span<const char> data) {
  Check(curl_mime_data(AddPart(std::move(head)), data.empty() ? "" : data.data(), data.size()));
}

void Form::AddCallback(Head head, int64_t size, curl_read_callback read, curl_seek_callback seek,
                       void* argument) {
  Check(curl_mime_data_cb(AddPart(std::move(head)), size, read, seek, nullptr, argument));
}

void Form::BeginSubparts(Head head) {
  MimePtr subparts(Allocated(curl_mime_init(handle_)));
  Check(curl_mime_subparts(AddPart(std::move(head)), subparts.get()));
  open_.push_back(subparts.release());
}

void Form::EndSubparts() {
  if (open_.size() > 1) open_.pop_back();
}

}  // namespace curlwire
