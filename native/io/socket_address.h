#pragma once

#include <curl/curl.h>

#include <array>
#include <cstring>
#include <string>

#ifndef _WIN32
#include <arpa/inet.h>
#include <netinet/in.h>
#endif

namespace curlwire {

// The text is empty for anything but IPv4 and IPv6.
struct SocketAddress {
  std::string text;
  long port = 0;
};

inline SocketAddress AddressOf(const sockaddr* given) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  if (given->sa_family == AF_INET) {
    sockaddr_in address{};
    std::memcpy(&address, given, sizeof address);
    inet_ntop(AF_INET, &address.sin_addr, text.data(), text.size());
    return {.text = text.data(), .port = ntohs(address.sin_port)};
  }
  if (given->sa_family != AF_INET6) return {};
  sockaddr_in6 address{};
  std::memcpy(&address, given, sizeof address);
  inet_ntop(AF_INET6, &address.sin6_addr, text.data(), text.size());
  return {.text = text.data(), .port = ntohs(address.sin6_port)};
}

// Ends the connection, and leaves the descriptor for its owner to close.
inline void HangUp(curl_socket_t socket) {
#ifdef _WIN32
  shutdown(socket, SD_BOTH);
#else
  shutdown(socket, SHUT_RDWR);
#endif
}

}  // namespace curlwire
