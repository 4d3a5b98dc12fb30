#pragma once

#include <napi.h>

#include <memory>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "io/chunk_pool.h"
#include "io/loop.h"
#include "io/poller.h"

namespace curlwire {

// Runs the transfers of one JS thread. Each wake-up lets libcurl work, then emits events to JS, and only then
// runs microtasks.
class Engine {
 public:
  // A multi or a socket monitor, whose timers and watchers must go before the thread can end.
  class Resource {
   public:
    virtual void Shutdown() = 0;

   protected:
    ~Resource() = default;
  };

  // A multi, whose steps let libcurl work.
  class Task : public Resource {
   public:
    virtual void Step() = 0;

   protected:
    ~Task() = default;
  };

  // An easy handle, whose events go to JS once every step is over.
  class Emitter {
   public:
    virtual void EmitEvents() = 0;

   protected:
    ~Emitter() = default;
  };

  // The connections of an agent, which hear when one of their sockets closes.
  class SocketOwner {
   public:
    virtual void OnSocketClosed(curl_socket_t socket) = 0;

   protected:
    ~SocketOwner() = default;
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

  // Given JS's setImmediate, the engine runs on N-API alone. Given undefined, it runs on libuv.
  static void Start(Napi::Value set_immediate);
  static const std::shared_ptr<Engine>& Of(Napi::Env env);

  explicit Engine(Napi::Value set_immediate);

  Loop& loop() { return *loop_; }
  Poller& poller() { return *poller_; }
  ChunkPool& chunks() { return *chunks_; }
  bool in_libcurl() const { return libcurl_depth_ > 0; }

  // Every callback of the loop enters through this.
  void Wake(const std::function<void()>& work) noexcept;

  // The work is done in this wake-up, or else in the next turn of the loop.
  void Schedule(Task& task);
  void Unschedule(const Task& task);
  void ScheduleEvents(std::shared_ptr<Emitter> emitter);

  // The process stays alive while more calls have said true than false.
  void KeepAlive(bool keep);

  // A burst leaves the heap full of holes, which glibc keeps unless it is asked to give them back.
  void ReturnMemorySoon();

  void OwnSocket(curl_socket_t socket, SocketOwner& owner) { socket_owners_[socket] = &owner; }
  // Tells its owner, if it has one, that the socket is gone.
  void DisownSocket(curl_socket_t socket);

  void Register(Resource& resource) { resources_.insert(&resource); }
  void Unregister(Resource& resource) { resources_.erase(&resource); }

 private:
  bool has_work() const { return !tasks_.empty() || !emitters_.empty(); }
  void WakeSoon();
  void RunRound(const std::function<void()>& work) noexcept;
  void Trim();
  void Shutdown();

  Napi::Env env_;
  std::shared_ptr<Loop> loop_;
  std::unique_ptr<Poller> poller_;
  std::shared_ptr<ChunkPool> chunks_;
  std::unique_ptr<Loop::Timer> trim_timer_;

  std::vector<Task*> tasks_;
  std::vector<std::shared_ptr<Emitter>> emitters_;
  std::unordered_set<Resource*> resources_;
  std::unordered_map<curl_socket_t, SocketOwner*> socket_owners_;
  size_t libcurl_depth_ = 0;
  size_t keep_alive_count_ = 0;
  int trims_left_ = 0;
  bool awake_ = false;
};

}  // namespace curlwire
