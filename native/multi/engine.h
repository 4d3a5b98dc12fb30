#pragma once

#include <napi.h>

#include <memory>
#include <unordered_set>
#include <vector>

#include "io/chunk_pool.h"
#include "io/loop.h"
#include "io/poller.h"

namespace curlwire {

class Easy;
class Multi;

// What drives the transfers of one JS thread. Each wake-up lets libcurl work, then tells JS what happened,
// and only then runs microtasks.
class Engine {
 public:
  // Something on the loop, which must leave it before the thread can end.
  class Resident {
   public:
    virtual void Evict() = 0;

   protected:
    ~Resident() = default;
  };

  // Marks a call into libcurl that may call back into JS. Meanwhile no handle may join or leave a multi.
  class InLibcurl {
   public:
    explicit InLibcurl(Engine& engine) : engine_(engine) { ++engine_.libcurl_depth_; }
    InLibcurl(const InLibcurl&) = delete;
    InLibcurl& operator=(const InLibcurl&) = delete;
    ~InLibcurl() { --engine_.libcurl_depth_; }

   private:
    Engine& engine_;
  };

  static void Install(Napi::Env env);
  static const std::shared_ptr<Engine>& Of(Napi::Env env);

  explicit Engine(Napi::Env env);

  Loop& loop() { return loop_; }
  Poller& poller() { return *poller_; }
  ChunkPool& chunks() { return *chunks_; }
  bool in_libcurl() const { return libcurl_depth_ > 0; }

  // The way in from every libuv callback.
  void Wake(const std::function<void()>& work) noexcept;

  // Has the multi take a step, or the handle tell JS its news, in this wake-up or else in a prompt one.
  void Schedule(Multi& multi);
  void Unschedule(const Multi& multi);
  void Announce(std::shared_ptr<Easy> easy);

  // The process stays alive while more calls have said true than false.
  void KeepAlive(bool keep);

  void Admit(Resident& resident) { residents_.insert(&resident); }
  void Dismiss(Resident& resident) { residents_.erase(&resident); }

 private:
  bool has_work() const { return !due_.empty() || !news_.empty(); }
  void WakeSoon();
  void RunRound(const std::function<void()>& work) noexcept;
  void Shutdown();

  Napi::Env env_;
  Loop loop_;
  std::unique_ptr<Poller> poller_;
  std::shared_ptr<ChunkPool> chunks_;
  UvHandle<uv_idle_t> soon_;
  UvHandle<uv_async_t> keep_alive_;
  Napi::ObjectReference resource_;
  std::unique_ptr<Napi::AsyncContext> context_;

  std::vector<Multi*> due_;
  std::vector<std::shared_ptr<Easy>> news_;
  std::unordered_set<Resident*> residents_;
  size_t libcurl_depth_ = 0;
  size_t keep_alive_count_ = 0;
  bool awake_ = false;
};

}  // namespace curlwire
