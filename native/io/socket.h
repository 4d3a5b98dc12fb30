#pragma once

#include <curl/curl.h>

#include <cerrno>
#include <span>
#include <vector>

#ifndef _WIN32
#include <fcntl.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>
#endif

namespace curlwire {

// A child process that inherited the socket would keep its connection open.
inline void KeepFromChildren(curl_socket_t socket) {
#ifdef _WIN32
  SetHandleInformation(reinterpret_cast<HANDLE>(socket), HANDLE_FLAG_INHERIT, 0);
#else
  fcntl(socket, F_SETFD, FD_CLOEXEC);
#endif
}

inline curl_socket_t DuplicateSocket(curl_socket_t socket) {
#ifdef _WIN32
  WSAPROTOCOL_INFOW info;
  if (WSADuplicateSocketW(socket, GetCurrentProcessId(), &info) != 0) return CURL_SOCKET_BAD;
  return WSASocketW(FROM_PROTOCOL_INFO, FROM_PROTOCOL_INFO, FROM_PROTOCOL_INFO, &info, 0,
                    WSA_FLAG_OVERLAPPED | WSA_FLAG_NO_HANDLE_INHERIT);
#else
  return fcntl(socket, F_DUPFD_CLOEXEC, 0);
#endif
}

// poll(), on every system. A negative time-out means none.
inline int PollSockets(std::span<pollfd> sockets, int milliseconds) {
#ifdef _WIN32
  return WSAPoll(sockets.data(), static_cast<ULONG>(sockets.size()), milliseconds);
#else
  return poll(sockets.data(), static_cast<nfds_t>(sockets.size()), milliseconds);
#endif
}

#ifdef __linux__
constexpr short kPeerClosed = POLLRDHUP;
#else
constexpr short kPeerClosed = 0;  // Other systems say POLLHUP as soon as one direction is closed.
#endif

inline pollfd AskForInput(curl_socket_t socket) {
  return {.fd = socket, .events = POLLIN | kPeerClosed, .revents = 0};
}

// True even if bytes that the peer sent before, such as the farewell of TLS, are still unread.
inline bool ShowsClose(const pollfd& state) {
  return (state.revents & (kPeerClosed | POLLHUP | POLLERR)) != 0;
}

// Ends the connection, and leaves the descriptor for its owner to close.
inline void EndSocket(curl_socket_t socket) {
#ifdef _WIN32
  shutdown(socket, SD_BOTH);
#else
  shutdown(socket, SHUT_RDWR);
#endif
}

// It is 0 for a Unix socket, and -1 for a descriptor that is no socket.
inline int LocalPortOf(curl_socket_t socket) {
  sockaddr_storage address{};
  curl_socklen_t size = sizeof(address);
  if (getsockname(socket, reinterpret_cast<sockaddr*>(&address), &size) != 0) return -1;
  if (address.ss_family != AF_INET && address.ss_family != AF_INET6) return 0;
  // Both families have the port in the same place.
  return ntohs(reinterpret_cast<const sockaddr_in*>(&address)->sin_port);
}

// Whether the process or the system would refuse this many more descriptors. Windows has no such limit.
inline bool LacksDescriptors([[maybe_unused]] size_t count) {
#ifdef _WIN32
  return false;
#else
  std::vector<int> taken;
  taken.reserve(count);
  for (int next = 0; taken.size() < count && (next = open("/dev/null", O_RDONLY | O_CLOEXEC)) >= 0;)
    taken.push_back(next);
  const bool lacks = taken.size() < count && (errno == EMFILE || errno == ENFILE);
  for (const int descriptor : taken) close(descriptor);
  return lacks;
#endif
}

inline int CloseSocket(curl_socket_t socket) {
#ifdef _WIN32
  return closesocket(socket);
#else
  return close(socket);
#endif
}

}  // namespace curlwire
