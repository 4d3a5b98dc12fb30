// The life of a transfer: begun, started, advanced by the multi, finished, and told to JS.

#include "easy/easy.h"
#include "multi/multi.h"

namespace curlwire {

void Easy::Begin(unsigned flags) {
  if (transfer_ || attached_) throw std::logic_error("The handle is in use");
  // The transfer may close the connection that is being watched.
  monitor_.reset();
  options_.cookies().NoteReadingOfFiles();
  // An older libcurl would look for the connection among those of its blocking transfers, and send on one of
  // them.
  const bool confuses_pools =
      has_own_pool_ && (flags & Transfer::kConnectOnly) != 0 && !LibcurlIsAtLeast(8, 10);
  if (spoiled_ || keeps_connection_ || confuses_pools) Renew();
  options_.ReloadResolveList(handle());
  // An FTP wildcard download that ends early leaves libcurl's parser of listings there, with its state freed.
  InstallWriteCallback(*this);
  transfer_ = std::make_shared<Transfer>(*this, flags);
  error_detail_[0] = '\0';
  listener_.Hold();
}

void Easy::Start(Multi& multi, const std::optional<std::string>& origin) {
  if (!multi.is_open()) throw std::logic_error("The multi is closed");
  if (const CURLcode code = transfer_->upload().Attach(); code != CURLE_OK) transfer_->Fail(code, {});
  transfer_->set_state(Transfer::State::kQueued);
  if (multi_ != &multi) {
    multi.Join(*this);
    if (multi_ != nullptr) multi_->Leave(*this);
    multi_ = &multi;
    attended_ = false;
  }
  transfer_->SetOrigin(origin ? multi.FindOrigin(*origin) : nullptr);
  UpdateKeepAlive();
  RequestAttention();
}

void Easy::Perform() {
  const std::shared_ptr<Transfer> transfer = transfer_;
  CURLcode result = transfer->upload().Attach();
  do {
    if (result == CURLE_OK && !transfer->stopped()) {
      const Engine::InLibcurl inside(*engine_);
      transfer->set_state(Transfer::State::kRunning);
      blocking_ = true;
      has_own_pool_ = true;
      result = curl_easy_perform(handle_.get());
      blocking_ = false;
    }
    Finish(std::exchange(result, CURLE_OK));
    TellNews();
  } while (transfer_ == transfer && transfer->state() == Transfer::State::kQueued);
}

void Easy::RequestAttention() {
  if (multi_ != nullptr && !std::exchange(attended_, true)) multi_->Attend(shared_from_this());
}

void Easy::Announce() {
  if (multi_ != nullptr && !std::exchange(announced_, true)) engine_->Announce(shared_from_this());
}

// Like a paused socket, a download that nobody reads does not keep the process running.
void Easy::UpdateKeepAlive() {
  const bool keep = transfer_ && multi_ != nullptr && !transfer_->waits_for_reader();
  if (keep != std::exchange(keeps_alive_, keep)) engine_->KeepAlive(keep);
}

void Easy::Advance() {
  attended_ = false;
  if (abandoning_) Abandon();
  Transfer* transfer = this->transfer();
  if (transfer == nullptr || multi_ == nullptr || transfer->state() == Transfer::State::kFinished) return;
  if (transfer->stopped()) {
    Finish(CURLE_OK);
  } else if (transfer->state() == Transfer::State::kRunning) {
    const Engine::InLibcurl inside(*engine_);
    transfer->ApplyPause();
  } else if (transfer->TakeTurn()) {
    transfer->set_state(Transfer::State::kRunning);
    transfer->ScheduleProgress();
    attached_ = true;
    if (const CURLMcode code = multi_->Attach(handle_.get()); code != CURLM_OK) {
      transfer->Fail(CURLE_FAILED_INIT, curl_multi_strerror(code));
    }
  }
}

void Easy::Finish(CURLcode result) {
  if (abandoning_) Abandon();
  if (!transfer_) return;
  // Leaving the multi would close the connection that the user asked for.
  const bool stays = transfer_->has(Transfer::kConnectOnly) && result == CURLE_OK && !transfer_->stopped();
  if (!stays) Detach();
  starts_again_ = transfer_->Finish(result);
  UpdateKeepAlive();
  Announce();
}

void Easy::TellNews() {
  announced_ = false;
  const std::shared_ptr<Transfer> transfer = transfer_;
  if (!transfer || transfer->silenced()) return;
  const Napi::HandleScope scope(listener_.env());
  // Keeps the listener from being collected once the transfer stops holding it.
  [[maybe_unused]] const Napi::Object held = listener_.object();
  try {
    transfer->TellSignals();
    transfer->TellOutput();
  } catch (const std::exception& error) {
    transfer->Fail(CURLE_OUT_OF_MEMORY, error.what());
  }
  if (transfer->silenced()) return;
  UpdateKeepAlive();
  if (transfer->state() != Transfer::State::kFinished || transfer->is_held_by_user()) return;
  if (std::exchange(starts_again_, false) && !transfer->stopped()) {
    StartAgain(*transfer);
  } else {
    TellOutcome(*transfer);
  }
}

void Easy::StartAgain(Transfer& transfer) {
  transfer.Guard(false, [&] {
    transfer.RewriteUrl([&] { transfer.redirects().StartAgain(); });
    return true;
  });
  transfer.upload().RewindBodyBeforeReading();
  transfer.set_state(Transfer::State::kQueued);
  RequestAttention();
}

void Easy::TellOutcome(Transfer& transfer) {
  const auto [code, detail, status, has_moved, headers, body] = transfer.Outcome(error_detail());
  transfer.Silence();
  DropTransfer();
  listener_.Tell("onDone", {code, detail, status, has_moved, headers, body});
}

}  // namespace curlwire
