// On Windows an import names its module, and the program that loads the addon need not be called node.exe: it
// may be renamed, or be Electron, Bun or Deno. So the addon imports nothing from it. This file defines the
// pointers through which the compiler calls an imported function, and fills them from the running program as
// the addon loads. HOST_FUNCTIONS is `X(name)` for each Node-API and libuv function that the addon calls; see
// addon.mjs.

#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

// A program may lack functions that the addon never calls there, as Deno lacks some of libuv's.
static void AbortFor(const char* name) {
  fprintf(stderr, "curlwire: this program does not export %s\n", name);
  abort();
}

#define X(name)                                         \
  static void Missing_##name(void) { AbortFor(#name); } \
  void (*__imp_##name)(void) = Missing_##name;
HOST_FUNCTIONS
#undef X

static void Resolve(HMODULE host, const char* name, void (**pointer)(void)) {
  const FARPROC found = GetProcAddress(host, name);
  if (found != NULL) *pointer = (void (*)(void))found;
}

// The priority puts this before the addon's own static constructors.
__attribute__((constructor(101))) static void ResolveAll(void) {
  HMODULE host = GetModuleHandleW(L"libnode.dll");
  if (host == NULL) host = GetModuleHandleW(NULL);
#define X(name) Resolve(host, #name, &__imp_##name);
  HOST_FUNCTIONS
#undef X
}
