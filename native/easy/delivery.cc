#include "easy/delivery.h"

#include "easy/easy.h"

namespace curlwire {

void Delivery::SetFile(int descriptor, std::string path) {
  file_ = std::make_unique<FileSink>(transfer_.env(), descriptor, [this, path = std::move(path)](int error) {
    if (error != 0)
      transfer_.Fail(CURLE_WRITE_ERROR,
                     "The file " + path + " could not be written: " + File::Describe(error));
    transfer_.easy().ScheduleEvents();
  });
}

void Delivery::Release() {
  file_.reset();
  output_.LeaveBudget();
}

void Delivery::OnRequest() {
  if (transfer_.has(kAnnouncesEveryHead)) owes_body_start_ = false;
  limits_credit_ = transfer_.has(kBounded);
  GrantCredit();
}

// Only a bundled libcurl has this function. A download that waits for no reader keeps libcurl's own window.
void Delivery::GrantCredit() const {
#ifdef CURL_HAS_LIMIT_WINDOW
  curl_easy_limit_window(transfer_.handle(), limits_credit_ ? static_cast<int>(output_.credit()) : 0);
#endif
}

void Delivery::KeepHeader(std::span<const char> line) {
  if (!transfer_.has(kKeepsOutput)) return;
  if (!output_.AddHeader(line))
    transfer_.Fail(CURLE_RECV_ERROR, "The server sent more than 32 MiB of headers");
  if (transfer_.has(kLive)) transfer_.easy().ScheduleEvents();
}

void Delivery::OnHeadersEnd(int status) {
  // Nothing follows a success, so its stream can be handed out before the first byte of its body.
  owes_body_start_ = transfer_.has(kAnnouncesEveryHead) || (transfer_.has(kBounded) && status / 100 == 2);
  if (owes_body_start_) transfer_.easy().ScheduleEvents();
}

void Delivery::KeepBody(std::span<const char> bytes) {
  if (!transfer_.has(kKeepsOutput)) return;
  if (!output_.AddBody(bytes)) {
    transfer_.Fail(CURLE_FILESIZE_EXCEEDED,
                   "The response is 2 GiB or more, too large to hold in memory. "
                   "Stream it, with curlyStreamResponse or CurlFeature.StreamResponse");
  }
  if (transfer_.has(kLive) || writes_to_file()) transfer_.easy().ScheduleEvents();
}

// libcurl holds the rest of a read when the window is full, so its reads are kept to a part of the window.
void Delivery::CountBody(size_t bytes) {
  const bool has_new_window = output_.CountReceived(bytes);
  GrantCredit();
  if (!has_new_window || !transfer_.has(kGrowsReceiveBuffer)) return;
  const size_t size = std::max(output_.window() / 8 * 3, Output::kSmallestWindow);
  curl_easy_setopt(transfer_.handle(), CURLOPT_BUFFERSIZE, static_cast<long>(size));
}

bool Delivery::writes_to_file() const {
  const int status = transfer_.heads().status();
  return file_ && (status == 0 || status / 100 == 2);
}

bool Delivery::lacks_room() const {
  return (transfer_.has(kBounded) || writes_to_file()) && output_.fills_window();
}

bool Delivery::is_paused_by_user() const {
  return transfer_.has(kLive) && (transfer_.flow().user_pause() & CURLPAUSE_RECV) != 0 &&
         !transfer_.has_failed();
}

bool Delivery::is_writing_file() const {
  return file_ && file_->is_busy() && !transfer_.has_failed() && !transfer_.silenced();
}

bool Delivery::gives_all_at_end() const {
  return !transfer_.has(kLive) ||
         (transfer_.has(kGivesWholeAtEnd) && transfer_.has_succeeded() && !has_delivered_);
}

// What arrives during one write waits in the window, and makes the next.
void Delivery::WriteToFile() {
  if (transfer_.stopped() || file_->is_busy() || !output_.has_body()) return;
  output_.SwapBody(file_->buffer());
  file_->Write();
  has_delivered_ = true;
  transfer_.flow().OnWindowEmptied();
}

void Delivery::Emit() {
  if (writes_to_file()) WriteToFile();
  if (gives_all_at_end()) return;
  // A body may come with no final head before it, as it does after a 101.
  if (transfer_.has(kGivesWholeAtEnd) && !has_delivered_ && !owes_body_start_ && !output_.has_body()) return;
  has_delivered_ = true;
  const auto is_heard = [this] { return !transfer_.silenced() && !is_paused_by_user(); };
  if (is_heard() && output_.has_headers())
    transfer_.listener().Emit("onHeaders", {output_.TakeHeaders(transfer_.env())});
  const bool is_finished = transfer_.state() == Transfer::State::kFinished;
  if (!is_heard() || (transfer_.flow().is_reader_full() && !is_finished)) return;
  if (!std::exchange(owes_body_start_, false) && !output_.has_body()) return;
  const Napi::Value chunk = output_.TakeBody(transfer_.env());
  transfer_.flow().OnWindowEmptied();
  transfer_.listener().Emit("onBody", {chunk});
}

std::pair<Napi::Value, Napi::Value> Delivery::TakeRest() {
  const Napi::Env env = transfer_.env();
  if (!transfer_.has(kKeepsOutput) || !gives_all_at_end()) return {env.Undefined(), env.Undefined()};
  // When TIMECONDITION is not met, libcurl skips the body and reports success, whatever the status line said.
  const bool is_in_file =
      writes_to_file() && (has_delivered_ || Info<long>(transfer_.handle(), CURLINFO_CONDITION_UNMET) == 0);
  return {output_.TakeHeaderText(env), is_in_file ? env.Undefined() : output_.TakeWholeBody(env)};
}

}  // namespace curlwire
