#pragma once

#include <curl/curl.h>

#include <chrono>
#include <cstdint>
#include <limits>
#include <span>

namespace curlwire {

// What a transfer has found out about its last request: how long each phase took, and how it was carried.
class Facts {
 public:
  // The places in the array that JS reads. Fact in src/binding/facts.ts explains them.
  enum Place : uint8_t {
    kAge,
    kQueued,
    kDns,
    kConnect,
    kTls,
    kFirstByteAge,
    kPort,
    kHttpVersion,
    kIsReused,
    kWasSent,
    kSystemError,
    kVerifyResult,
    kCount
  };
  using Slate = std::span<double, kCount>;

  // libcurl has the transfer, and counts from zero. After a restart that happens again.
  void OnRun();
  void OnRequest(CURL* handle);
  void OnStatusLine() { first_byte_ = Clock::now(); }
  // A protocol other than HTTP has no status line.
  void OnBody() {
    if (first_byte_ == Time{}) OnStatusLine();
  }

  // Returns the address of the peer, which is empty while there is none.
  const char* Write(CURL* handle, bool has_succeeded, Slate slate) const;

 private:
  using Clock = std::chrono::steady_clock;
  using Time = Clock::time_point;
  static constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

  // libcurl adds these up over all the requests of a transfer. Each time counts from the start of its
  // request.
  struct Sums {
    curl_off_t resolved = 0;
    curl_off_t connected = 0;
    curl_off_t secured = 0;
    long connections = 0;
    long redirects = 0;
  };
  struct Phases {
    double dns = kUnknown;
    double connect = kUnknown;
    double tls = kUnknown;
    double is_reused = kUnknown;
  };

  static Sums SumsOf(CURL* handle);
  Phases PhasesUpTo(const Sums& sums, bool is_ready) const;

  Time begun_ = Clock::now();
  Time run_;
  Time first_byte_;
  Sums sums_;
  Phases phases_;
  bool has_connection_ = false;
  bool was_sent_ = false;
};

}  // namespace curlwire
