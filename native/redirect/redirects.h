#pragma once

#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "hsts/gate.h"
#include "support/text.h"

namespace curlwire {

// libcurl follows every redirect itself, and so keeps its own rules for methods, credentials and cookies.
// This only changes the URL that it is about to use: it upgrades a clear one whose host is listed, and puts
// an international host name in ASCII, which libcurl does by the C locale or not at all.
class Redirects {
 public:
  // RedirectRules in src/binding/addon.ts.
  struct Rules {
    bool follows = false;
    bool restricts_credentials = false;
    bool confines_identity = false;
    long port = 0;
    int becomes_get_after = 0;
    std::optional<ListPtr> headers_of_get;
    bool keeps_custom_method = false;
    bool announces_urls = false;
  };

  // The first two are those of EasyListener in src/binding/addon.ts.
  class Delegate {
   public:
    virtual std::string ToAsciiHost(const std::string& host) = 0;
    virtual void OnNextUrl(const char* url, long port, std::optional<bool> is_first_origin) = 0;
    virtual void SetHeaders(ListPtr headers) = 0;

   protected:
    ~Delegate() = default;
  };

  struct InvalidHost : std::runtime_error {
    explicit InvalidHost(const std::string& name)
        : runtime_error("The host name '" + name + "' is not valid, so no request was sent to it") {}
  };

  struct Rewritten {
    std::string url;
    bool is_upgraded;
  };

  // The URL to use in place of `text`, if it needs a change. This and the next three throw InvalidHost.
  static std::optional<Rewritten> Rewrite(const char* text, const Gate& gate,
                                          const std::function<std::string(const std::string&)>& to_ascii);

  Redirects(CURL* handle, const Gate& gate, Delegate& delegate)
      : handle_(handle), gate_(gate), delegate_(delegate) {}

  void StartAt(std::string url, Rules rules);
  void Restart();
  // libcurl has worked out the next URL, and has yet to connect.
  void OnNextUrl();

  // The header lines of a 3xx, and the end of any final response's, which says whether libcurl goes on.
  void OnField(std::string_view line);
  bool OnHeadersEnd(int status);

  enum class Action : uint8_t { kSend, kRestart, kAbort };
  // The last check, made on an open connection before the first byte of each request. It fails if the host
  // was listed while libcurl was connecting, or if libcurl was built without its trace.
  Action OnRequest();

  // Whether libcurl may be at another URL than the one that StartAt left it.
  bool has_moved() const { return has_moved_; }

  // Where the last response points, which libcurl tells only after its body.
  std::optional<std::string> Target() const;

 private:
  bool RewriteInHandle(const char* text);
  std::optional<Url> ResolveLocation() const;
  std::string NextUrl() const;
  void KeepCredentialsThroughUpgrade();
  void StopAwaiting();
  void BecomeGet();

  CURL* handle_;
  const Gate& gate_;
  Delegate& delegate_;
  Rules rules_;
  std::string first_url_;
  std::string first_origin_;
  std::string last_absolute_url_;  // A relative Location inherits its user and password.
  FirstField location_field_{"location:"};
  std::optional<std::string> location_;
  int status_ = 0;
  bool awaits_next_url_ = false;
  bool has_moved_ = false;
  bool has_rewritten_ = false;
  bool keeps_port_ = true;
  bool lifts_restriction_ = false;
  bool has_safe_method_ = false;
  bool can_restart_ = true;  // No request so far can have changed anything.
};

}  // namespace curlwire
