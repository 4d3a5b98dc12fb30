#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

// Reads the store of roots that Node verifies against, through the OpenSSL that Node exports to addons. That
// OpenSSL is not libcurl's, so only bytes leave this file.

namespace curlwire {

struct NodeRoot {
  std::string der;
  // Whether OpenSSL's trust settings follow the certificate, as in a TRUSTED CERTIFICATE block.
  bool has_trust_settings;
};

// The roots of the SSL_CTX that `create_context` has Node make, or nothing if Node exports no OpenSSL 3 or
// makes none with it. A store reads its folders only when asked for a subject, so it is first asked for that
// of each certificate in `candidates`, which are DER.
std::optional<std::vector<NodeRoot>> ReadNodeRoots(const std::function<void()>& create_context,
                                                   const std::vector<std::string>& candidates);

// Where Node's OpenSSL looks for roots when SSL_CERT_DIR is not set. On Windows, where it looks in any case.
std::optional<std::string> NodeDefaultCertFolder();

}  // namespace curlwire
