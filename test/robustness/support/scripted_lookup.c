// Preloaded in place of the resolver. A name with "hangs" in it is never answered. Any other is 127.0.0.1
// while the file $LOOKUP_FOLDER/<name> exists, and each look-up adds a byte to that file. No query leaves the
// process.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef int (*Lookup)(const char*, const char*, const struct addrinfo*, struct addrinfo**);

int getaddrinfo(const char* name, const char* service, const struct addrinfo* hints,
                struct addrinfo** found) {
  while (strstr(name, "hangs") != NULL) pause();
  const int folder = open(getenv("LOOKUP_FOLDER"), O_DIRECTORY);
  const int file = openat(folder, name, O_WRONLY | O_APPEND);
  close(folder);
  if (file < 0) return EAI_NONAME;
  const ssize_t written = write(file, ".", 1);
  close(file);
  if (written != 1) return EAI_SYSTEM;
  const struct addrinfo numeric = {
      .ai_flags = AI_NUMERICHOST, .ai_family = hints->ai_family, .ai_socktype = hints->ai_socktype};
  return ((Lookup)dlsym(RTLD_NEXT, "getaddrinfo"))("127.0.0.1", service, &numeric, found);
}
