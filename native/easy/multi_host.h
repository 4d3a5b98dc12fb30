#pragma once

#include <curl/curl.h>

#include <memory>
#include <string>

namespace curlwire {

class Connections;
class Easy;
class Origin;
class Transfer;

// The multi, as the handles in it see it.
class MultiHost {
 public:
  // A handle is a member from the start of a transfer until JS has heard of its end.
  virtual void Join(Easy& easy) = 0;
  virtual void Leave(Easy& easy) = 0;

  // libcurl forbids these two inside a callback.
  virtual CURLMcode Attach(CURL* handle) = 0;
  virtual void Detach(CURL* handle) = 0;

  // Has Easy::Advance called in the next step.
  virtual void ScheduleAdvance(std::shared_ptr<Easy> easy) = 0;
  // Has libcurl run the transfer in the next step, though nothing has happened to it.
  virtual void ForceRun(Transfer& transfer) = 0;
  // Has libcurl run whatever is due, without waiting for the next step.
  virtual void RunNow() = 0;
  // A transfer has stopped reading from this connection, which others may share.
  virtual void NoteStoppedReading(curl_off_t connection) = 0;

  // Those of its agent.
  virtual const std::shared_ptr<Connections>& connections() const = 0;
  // Has libcurl read its idle connections, and close those that have ended. It may run other transfers.
  virtual void DropDeadConnections() = 0;
  virtual std::shared_ptr<MultiHost> Hold() = 0;

 protected:
  ~MultiHost() = default;
};

// The multis whose connections a transfer may share, as the transfer sees them.
class PoolHost {
 public:
  virtual std::shared_ptr<Origin> FindOrigin(const std::string& key) = 0;
  // One of the multis that a busy origin is spread over. A transfer waits in number 0.
  virtual MultiHost& MultiAt(size_t number) = 0;

 protected:
  ~PoolHost() = default;
};

}  // namespace curlwire
