// How a handle begins a transfer, has libcurl run it, and reports its end to JS.

#include "easy/easy.h"

namespace curlwire {

void Easy::Begin(unsigned flags) {
  RequireIdle();
  // The transfer may close the connection that is being watched.
  monitor_.reset();
  options_.cookies().NoteReadingOfFiles();
  const bool confuses_pools = has_own_pool_ && (flags & Transfer::kConnectOnly) != 0 && quirks.confusesPools;
  if (condition_ != Condition::kReusable || confuses_pools) Recreate();
  options_.ReloadResolveList(handle());
  // An FTP wildcard download that ends early leaves libcurl's parser of listings there, with its state freed.
  InstallWriteCallback(*this);
  transfer_ = std::make_shared<Transfer>(*this, flags);
  error_detail_[0] = '\0';
  listener_.Hold();
}

void Easy::Start(Driver& multi, const std::optional<std::string>& origin, bool may_multiplex) {
  if (const CURLcode code = transfer_->upload().Attach(); code != CURLE_OK) transfer_->Fail(code, {});
  transfer_->set_state(Transfer::State::kQueued);
  MoveTo(multi);
  transfer_->SetOrigin(origin ? multi.FindOrigin(*origin) : nullptr, may_multiplex);
  UpdateKeepAlive();
  ScheduleAdvance();
}

void Easy::MoveTo(Driver& multi) {
  if (multi_ == &multi) return;
  multi.Join(*this);
  if (multi_ != nullptr) multi_->Leave(*this);
  multi_ = &multi;
  advance_scheduled_ = false;
}

void Easy::Perform() {
  const std::shared_ptr<Transfer> transfer = transfer_;
  CURLcode result = transfer->upload().Attach();
  do {
    if (result == CURLE_OK && !transfer->stopped()) {
      const Engine::InLibcurl inside(*engine_);
      transfer->set_state(Transfer::State::kRunning);
      activity_ = Activity::kBlocking;
      has_own_pool_ = true;
      result = curl_easy_perform(handle_.get());
      activity_ = Activity::kIdle;
    }
    Finish(std::exchange(result, CURLE_OK));
    EmitEvents();
  } while (transfer_ == transfer && transfer->state() == Transfer::State::kRequeued);
}

void Easy::ScheduleAdvance() {
  if (multi_ != nullptr && !std::exchange(advance_scheduled_, true))
    multi_->ScheduleAdvance(shared_from_this());
}

void Easy::ScheduleEvents() {
  if (multi_ != nullptr && !std::exchange(events_scheduled_, true))
    engine_->ScheduleEvents(shared_from_this());
}

// Like a paused socket, a download that nobody reads does not keep the process running.
void Easy::UpdateKeepAlive() {
  const bool keep = transfer_ && multi_ != nullptr && !transfer_->waits_for_reader();
  if (keep != std::exchange(keeps_alive_, keep)) engine_->KeepAlive(keep);
}

void Easy::Advance() {
  advance_scheduled_ = false;
  if (must_abandon()) Abandon();
  Transfer* transfer = this->transfer();
  if (transfer == nullptr || multi_ == nullptr || transfer->state() == Transfer::State::kFinished) return;
  if (transfer->stopped()) {
    Finish(CURLE_OK);
  } else if (transfer->state() == Transfer::State::kRunning) {
    const Engine::InLibcurl inside(*engine_);
    transfer->ApplyPause();
  } else if (transfer->TakeTurn()) {
    if (transfer->multi_number() > 0) MoveTo(multi_->Overflow(transfer->multi_number()));
    transfer->set_state(Transfer::State::kRunning);
    transfer->ScheduleProgress();
    activity_ = Activity::kAttached;
    if (const CURLMcode code = multi_->Attach(handle_.get()); code != CURLM_OK) {
      transfer->Fail(CURLE_FAILED_INIT, curl_multi_strerror(code));
    }
  }
}

void Easy::SendNow() {
  const std::shared_ptr<Transfer> transfer = transfer_;
  if (engine_->in_libcurl() || multi_ == nullptr || transfer->state() != Transfer::State::kRunning) return;
  Driver& multi = *multi_;
  transfer->RequestPauseUpdate();
  {
    const Engine::InLibcurl inside(*engine_);
    transfer->ApplyPause();
  }
  multi.RunNow();
}

void Easy::Finish(CURLcode result) {
  if (must_abandon()) Abandon();
  if (!transfer_) return;
  // Leaving the multi would close the connection that the user asked for.
  const bool stays = transfer_->has(Transfer::kConnectOnly) && result == CURLE_OK && !transfer_->stopped();
  if (!stays) Detach();
  transfer_->Finish(result);
  UpdateKeepAlive();
  ScheduleEvents();
}

void Easy::EmitEvents() {
  events_scheduled_ = false;
  const std::shared_ptr<Transfer> transfer = transfer_;
  if (!transfer || transfer->silenced()) return;
  const Napi::HandleScope scope(listener_.env());
  // This keeps the listener from being collected once the transfer stops holding it.
  [[maybe_unused]] const Napi::Object held = listener_.object();
  try {
    transfer->EmitSignals();
    transfer->EmitOutput();
  } catch (const std::exception& error) {
    transfer->Fail(CURLE_OUT_OF_MEMORY, error.what());
  }
  if (transfer->silenced()) return;
  UpdateKeepAlive();
  if (transfer->state() != Transfer::State::kFinished || transfer->is_paused_by_user() ||
      transfer->is_writing_file())
    return;
  if (!transfer->must_restart()) return EmitDone(*transfer);
  transfer->Restart();
  ScheduleAdvance();
}

void Easy::EmitDone(Transfer& transfer) {
  const auto [code, detail, status, has_moved, headers, body] = transfer.TakeOutcome(error_detail());
  transfer.Silence();
  DropTransfer();
  listener_.Emit("onDone", {code, detail, status, has_moved, headers, body});
}

}  // namespace curlwire
