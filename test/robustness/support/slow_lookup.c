// Preloaded in place of the resolver: each lookup makes the file $LOOKUP_BEGAN, waits until the file
// $LOOKUP_MAY_END exists, and finds nothing. No query leaves the process.
#include <fcntl.h>
#include <netdb.h>
#include <stdlib.h>
#include <unistd.h>

int getaddrinfo(const char* name, const char* service, const struct addrinfo* hints,
                struct addrinfo** found) {
  close(open(getenv("LOOKUP_BEGAN"), O_CREAT | O_WRONLY, 0600));
  while (access(getenv("LOOKUP_MAY_END"), F_OK) != 0) usleep(2000);
  return EAI_NONAME;
}
