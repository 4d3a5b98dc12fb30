// An HTTP/1.1 server that discards each request's body and replies with the number of bytes in it.
// The kernel drops the bytes without copying them out (MSG_TRUNC), so it outruns any client.
// Usage: upload_server <port>
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool send_text(int peer, const char* text) {
  return send(peer, text, strlen(text), MSG_NOSIGNAL) == (ssize_t)strlen(text);
}

// Leaves the head in `buffer` as a string. Returns how many body bytes came with it, or -1.
static long long read_head(int peer, char* buffer, size_t capacity) {
  size_t filled = 0;
  char* blank_line;
  while (!(blank_line = memmem(buffer, filled, "\r\n\r\n", 4))) {
    ssize_t count = recv(peer, buffer + filled, capacity - filled, 0);
    if (count <= 0) return -1;
    filled += count;
  }
  *blank_line = '\0';
  return buffer + filled - (blank_line + 4);
}

static bool serve_request(int peer) {
  static const char kLengthHeader[] = "\r\ncontent-length:";
  char head[4096];
  long long received = read_head(peer, head, sizeof head);
  if (received < 0) return false;

  const char* length_header = strcasestr(head, kLengthHeader);
  if (!length_header) {
    send_text(peer, "HTTP/1.1 411 Length Required\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
    return false;
  }
  if (strcasestr(head, "\r\nexpect: 100-continue") && !send_text(peer, "HTTP/1.1 100 Continue\r\n\r\n")) {
    return false;
  }

  const long long length = atoll(length_header + strlen(kLengthHeader));
  while (received < length) {
    ssize_t count = recv(peer, NULL, length - received, MSG_TRUNC | MSG_WAITALL);
    if (count <= 0) return false;
    received += count;
  }

  char reply[256];
  snprintf(reply, sizeof reply,
           "HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nKeep-Alive: timeout=600\r\n"
           "Content-Length: %d\r\n\r\n%lld",
           snprintf(NULL, 0, "%lld", received), received);
  return send_text(peer, reply);
}

static void* serve_connection(void* argument) {
  const int peer = (int)(intptr_t)argument;
  setsockopt(peer, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  while (serve_request(peer)) continue;
  close(peer);
  return NULL;
}

int main(int argc, char** argv) {
  if (argc != 2) {
    fputs("Usage: upload_server <port>\n", stderr);
    return 2;
  }
  const struct sockaddr_in address = {
      .sin_family = AF_INET, .sin_port = htons(atoi(argv[1])), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  const int listener = socket(AF_INET, SOCK_STREAM, 0);
  if (bind(listener, (const struct sockaddr*)&address, sizeof address) == 0 && listen(listener, 8192) == 0) {
    for (int peer; (peer = accept(listener, NULL, NULL)) >= 0;) {
      pthread_t thread;
      if (pthread_create(&thread, NULL, serve_connection, (void*)(intptr_t)peer) != 0) break;
      pthread_detach(thread);
    }
  }
  perror("upload_server");
  return 1;
}
