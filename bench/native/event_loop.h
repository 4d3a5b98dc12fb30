#pragma once

#include <curl/curl.h>

// Makes the process's one multi handle, driven by epoll.
CURLM* event_loop_create(void);

// Lets the loop see the closing of this handle's sockets. Call it for each easy handle.
void event_loop_prepare(CURL* easy);

// Waits at most 10 ms for sockets or for libcurl's timer, and lets libcurl act.
void event_loop_turn(CURLM* multi);

double monotonic_seconds(void);
