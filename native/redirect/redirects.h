#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "hsts/gate.h"
#include "support/overrides.h"
#include "support/text.h"

namespace curlwire {

// libcurl follows every redirect itself, and so keeps its own rules for methods, credentials and cookies.
// This only changes the URL that it is about to use: it upgrades a clear one whose host is listed, and puts
// an international host name in ASCII, which libcurl does by the C locale or not at all.
class Redirects {
 public:
  // The arguments of setRedirectRules in src/binding/addon.ts.
  struct Rules {
    bool follows = false;
    bool restricts_credentials = false;
    bool confines_identity = false;
    long port = 0;
    int becomes_get_after = 0;
    std::optional<ListPtr> headers_of_get;
    bool keeps_custom_method = false;
  };

  // RedirectListener in src/binding/addon.ts.
  class Delegate {
   public:
    virtual std::string ToAsciiHost(const std::string& host) = 0;
    virtual void ConfineIdentity(bool is_first_origin) = 0;
    virtual void OnNextUrl(const char* url, long port) = 0;

   protected:
    ~Delegate() = default;
  };

  struct InvalidHost {
    std::string name;
  };

  Redirects(CURL* handle, const Gate& gate, Overrides& overrides, Delegate& delegate)
      : handle_(handle), gate_(gate), overrides_(overrides), delegate_(delegate) {}

  void SetRules(Rules rules) { rules_ = std::move(rules); }
  // Tells the delegate of each URL after the first, before libcurl chooses a route to it.
  void AnnounceUrls() { announces_urls_ = true; }

  // Gives libcurl the first URL anew if it must be rewritten, and returns it then. These three throw
  // InvalidHost.
  std::optional<std::string> StartAt(std::string url);
  void Restart();
  void OnTrace(std::string_view text);

  // The header lines of a 3xx, and the end of any final response's.
  void OnField(std::string_view line);
  void OnHeadersEnd(int status);

  // libcurl has no callback between working out the next URL and connecting to it, but its trace has a line
  // there. So the trace is on from the head of a redirect until that line.
  bool wants_trace() const { return awaits_next_url_; }

  enum class Action : uint8_t { kSend, kRestart, kAbort };
  // The last check, made on an open connection before the first byte of each request. It fails if the host
  // was listed while libcurl was connecting, or if libcurl was built without its trace.
  Action OnRequest();

  // Whether libcurl may be at another URL than the one that StartAt left it.
  bool has_moved() const { return has_moved_; }

  // Where the last response points, which libcurl tells only after its body.
  std::optional<std::string> Target() const;

 private:
  std::optional<std::string> Rewrite(const char* text);
  std::optional<Url> ResolveLocation() const;
  std::string NextUrl() const;
  void KeepCredentialsThroughUpgrade();
  void StopAwaiting();
  void BecomeGet();

  CURL* handle_;
  const Gate& gate_;
  Overrides& overrides_;
  Delegate& delegate_;
  Rules rules_;
  std::string first_url_;
  std::string first_origin_;
  std::string last_absolute_url_;  // A relative Location inherits its user and password.
  FirstField location_field_{"location:"};
  std::optional<std::string> location_;
  int status_ = 0;
  bool announces_urls_ = false;
  bool awaits_next_url_ = false;
  bool has_moved_ = false;
  bool has_rewritten_ = false;
  bool keeps_port_ = true;
  bool lifts_restriction_ = false;
  bool has_safe_method_ = false;
  bool can_restart_ = true;  // No request so far can have changed anything.
};

}  // namespace curlwire
