#pragma once

#include <curl/curl.h>

#ifndef _WIN32
#include <fcntl.h>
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

inline int CloseSocket(curl_socket_t socket) {
#ifdef _WIN32
  return closesocket(socket);
#else
  return close(socket);
#endif
}

}  // namespace curlwire
