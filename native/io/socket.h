#pragma once

#include <curl/curl.h>

#include <span>

#ifndef _WIN32
#include <fcntl.h>
#include <poll.h>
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

// True even if bytes that it sent before, such as the farewell of TLS, are still unread.
inline bool HasPeerClosed(curl_socket_t socket) {
#ifdef __linux__
  constexpr short kClosed = POLLRDHUP;
#else
  constexpr short kClosed = 0;  // Other systems say POLLHUP as soon as one direction is closed.
#endif
  pollfd state{.fd = socket, .events = POLLIN | kClosed, .revents = 0};
  return PollSockets({&state, 1}, 0) > 0 && (state.revents & (kClosed | POLLHUP | POLLERR)) != 0;
}

inline int CloseSocket(curl_socket_t socket) {
#ifdef _WIN32
  return closesocket(socket);
#else
  return close(socket);
#endif
}

}  // namespace curlwire
