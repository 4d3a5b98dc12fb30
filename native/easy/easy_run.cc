// How a handle begins a transfer, has libcurl run it, and reports its end to JS.

#include "easy/easy.h"

namespace curlwire {

void Easy::Begin(bool connects_only) {
  const int user_pause = transfer() != nullptr ? transfer_->flow().user_pause() : 0;
  if (transfer() != nullptr && !transfer_->has_started()) DropTransfer();
  RequireIdle();
  // The transfer may close the connection that is being watched.
  monitor_.reset();
  const bool confuses_pools = has_own_pool_ && connects_only && quirks.confusesPools;
  if (condition_ != Condition::kReusable || confuses_pools) Recreate();
  // An FTP wildcard download that ends early leaves libcurl's parser of listings there, with its state freed.
  InstallWriteCallback(*this);
  transfer_ = std::make_shared<Transfer>(*this);
  if (user_pause != 0) transfer_->flow().SetUserPause(user_pause);
  error_detail_[0] = '\0';
  listener_.Hold();
}

// The last step before libcurl may have the transfer, when all options are set.
CURLcode Easy::Arm() {
  options_.cookies().NoteReadingOfFiles();
  options_.ReloadResolveList(handle());
  return transfer_->upload().Attach();
}

void Easy::Start(std::shared_ptr<PoolHost> pool, const std::optional<std::string>& origin) {
  if (const CURLcode code = Arm(); code != CURLE_OK) transfer_->Fail(code, {});
  transfer_->set_state(Transfer::State::kQueued);
  MoveTo(pool->MultiAt(0));
  transfer_->connecting().Join(std::move(pool), origin);
  UpdateKeepAlive();
  ScheduleAdvance();
}

void Easy::MoveTo(MultiHost& multi) {
  if (multi_ == &multi) return;
  multi.Join(*this);
  if (multi_ != nullptr) multi_->Leave(*this);
  multi_ = &multi;
  advance_scheduled_ = false;
}

void Easy::Perform() {
  const std::shared_ptr<Transfer> transfer = transfer_;
  CURLcode result = Arm();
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
  const bool keep = transfer_ && multi_ != nullptr && !transfer_->flow().waits_for_reader();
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
    transfer->flow().Apply();
  } else if (transfer->permit() != nullptr && !transfer->permit()->MayStart()) {
    return;
  } else if (MultiHost* multi = transfer->connecting().TakeTurn()) {
    MoveTo(*multi);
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
  MultiHost& multi = *multi_;
  transfer->flow().RequestUpdate();
  {
    const Engine::InLibcurl inside(*engine_);
    transfer->flow().Apply();
  }
  multi.RunNow();
}

void Easy::Finish(CURLcode result) {
  if (must_abandon()) Abandon();
  if (!transfer_) return;
  // Leaving the multi would close the connection that the user asked for.
  const bool stays = transfer_->has(kConnectOnly) && result == CURLE_OK && !transfer_->stopped();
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
    transfer->upload().EmitSignals();
    transfer->delivery().Emit();
  } catch (const std::exception& error) {
    transfer->Fail(CURLE_OUT_OF_MEMORY, error.what());
  }
  if (transfer->silenced()) return;
  UpdateKeepAlive();
  if (transfer->state() != Transfer::State::kFinished || transfer->delivery().is_paused_by_user() ||
      transfer->delivery().is_writing_file())
    return;
  if (!transfer->must_restart()) return EmitDone(*transfer);
  transfer->StartAgain();
  ScheduleAdvance();
}

void Easy::EmitDone(Transfer& transfer) {
  const auto [code, detail, status, has_moved, address, headers, body] = transfer.TakeOutcome();
  transfer.Silence();
  DropTransfer();
  listener_.Emit("onDone", {code, detail, status, has_moved, address, headers, body});
}

}  // namespace curlwire
