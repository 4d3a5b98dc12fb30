// libcurl drops the dead connections of a multi as a transfer looks for one, at most once a second. When no
// transfer comes, one of ours stands in, which can neither open a socket nor send a request.

#include "multi/multi.h"

namespace curlwire {
namespace {

curl_socket_t RefuseSocket(void* /*data*/, curlsocktype /*purpose*/, curl_sockaddr* /*address*/) noexcept {
  return CURL_SOCKET_BAD;
}

int RefuseRequest(void* /*data*/, char* /*remote_ip*/, char* /*local_ip*/, int /*remote_port*/,
                  int /*local_port*/) noexcept {
  return CURL_PREREQFUNC_ABORT;
}

}  // namespace

void Multi::DropDeadConnections() {
  // Some versions judge the age of every connection by the options of the transfer that looks.
  constexpr long kAnyAgeSeconds = INT32_MAX / 1000;
  const EasyPtr stand_in(is_open() ? curl_easy_init() : nullptr);
  if (!stand_in) return;
  curl_easy_setopt(stand_in.get(), CURLOPT_URL, "http://0.0.0.0:1/");
  curl_easy_setopt(stand_in.get(), CURLOPT_PROXY, "");
  curl_easy_setopt(stand_in.get(), CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(stand_in.get(), CURLOPT_OPENSOCKETFUNCTION, RefuseSocket);
  curl_easy_setopt(stand_in.get(), CURLOPT_PREREQFUNCTION, RefuseRequest);
  curl_easy_setopt(stand_in.get(), CURLOPT_MAXAGE_CONN, kAnyAgeSeconds);
  curl_easy_setopt(stand_in.get(), CURLOPT_MAXLIFETIME_CONN, 0L);
  if (Attach(stand_in.get()) != CURLM_OK) return;
  RunNow();
  Detach(stand_in.get());
}

}  // namespace curlwire
