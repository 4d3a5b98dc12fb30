// A socket stays in the epoll set between requests, until it closes or fires unwanted. That saves two
// system calls a request, as curlwire's own poller does, so that C remains the limit.
#include "event_loop.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { kMaxSockets = 16384, kEventsPerTurn = 1024 };

static struct {
  uint32_t wanted, registered;
} sockets[kMaxSockets];
static int epoll_set;
static double timer_due = -1;

double monotonic_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void update_registration(int socket) {
  const uint32_t wanted = sockets[socket].wanted, registered = sockets[socket].registered;
  if (wanted == registered) return;
  const int operation = !wanted ? EPOLL_CTL_DEL : registered ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;
  if (epoll_ctl(epoll_set, operation, socket, &(struct epoll_event){.events = wanted, .data.fd = socket})) {
    perror("epoll_ctl");
    exit(1);
  }
  sockets[socket].registered = wanted;
}

static int on_socket(CURL* easy, curl_socket_t socket, int what, void* context, void* socket_context) {
  if (socket >= kMaxSockets) return -1;
  sockets[socket].wanted = (what & CURL_POLL_IN ? EPOLLIN : 0) | (what & CURL_POLL_OUT ? EPOLLOUT : 0);
  if (sockets[socket].wanted) update_registration(socket);
  return 0;
}

static int on_close(void* context, curl_socket_t socket) {
  if (socket < kMaxSockets) sockets[socket].wanted = sockets[socket].registered = 0;
  return close(socket);
}

static int on_timer(CURLM* multi, long milliseconds, void* context) {
  timer_due = milliseconds < 0 ? -1 : monotonic_seconds() + milliseconds / 1e3;
  return 0;
}

CURLM* event_loop_create(void) {
  epoll_set = epoll_create1(0);
  CURLM* multi = curl_multi_init();
  curl_multi_setopt(multi, CURLMOPT_SOCKETFUNCTION, on_socket);
  curl_multi_setopt(multi, CURLMOPT_TIMERFUNCTION, on_timer);
  curl_multi_setopt(multi, CURLMOPT_MAXCONNECTS, (long)kMaxSockets);
  return multi;
}

void event_loop_prepare(CURL* easy) { curl_easy_setopt(easy, CURLOPT_CLOSESOCKETFUNCTION, on_close); }

void event_loop_turn(CURLM* multi) {
  int running;
  const double wait = timer_due - monotonic_seconds();
  if (timer_due >= 0 && wait <= 0) {
    timer_due = -1;
    curl_multi_socket_action(multi, CURL_SOCKET_TIMEOUT, 0, &running);
    return;
  }
  struct epoll_event events[kEventsPerTurn];
  const int milliseconds = timer_due < 0 || wait > 0.01 ? 10 : (int)(wait * 1e3) + 1;
  const int count = epoll_wait(epoll_set, events, kEventsPerTurn, milliseconds);
  for (int i = 0; i < count; i++) {
    const int socket = events[i].data.fd;
    const int ready = (events[i].events & EPOLLIN ? CURL_CSELECT_IN : 0) |
                      (events[i].events & EPOLLOUT ? CURL_CSELECT_OUT : 0);
    if (sockets[socket].wanted) {
      curl_multi_socket_action(multi, socket, ready, &running);
    } else {
      update_registration(socket);
    }
  }
}
