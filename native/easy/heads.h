#pragma once

#include <cstdint>
#include <string_view>

namespace curlwire {

// Follows the heads of a transfer's HTTP responses, line by line.
class Heads {
 public:
  // A request leads to kAwaited, a status line to kArriving, and the end of the head back to kAwaited after a
  // 1xx or else to kNone. Headers that come in kNone are not the origin's, but those of a proxy's tunnel.
  enum class Stage : uint8_t { kNone, kAwaited, kArriving };
  enum class Line : uint8_t { kForeign, kStatus, kField, kEnd };
  enum class Version : uint8_t { kUnknown, kHttp1, kMultiplexed };

  void OnRequest() {
    stage_ = Stage::kAwaited;
    final_status_ = 0;
  }
  void OnEnd() { stage_ = Stage::kNone; }
  Line Read(std::string_view line);

  Stage stage() const { return stage_; }
  // That of the latest response, which is unknown until there is one.
  Version version() const { return version_; }
  // That of the latest head. A protocol other than HTTP has none.
  int status() const { return status_; }
  // It is 0 until the last request has a whole head that is not a 1xx.
  int final_status() const { return final_status_; }
  // Whether this field says that bytes follow a head after which libcurl reads none.
  bool PromisesUnreadBody(std::string_view field) const;
  // After a 417, libcurl never sends Expect from this handle again.
  bool has_seen_417() const { return has_seen_417_; }

 private:
  Stage stage_ = Stage::kNone;
  Version version_ = Version::kUnknown;
  int status_ = 0;
  int final_status_ = 0;
  bool has_seen_417_ = false;
};

}  // namespace curlwire
