// Paths reach the libraries as UTF-8. libssh2 opens its files, and OpenSSL looks into CAPATH, with functions
// that read a path in Windows' code page. The linker sends those calls here (--wrap in addon.mjs).
#include <stdio.h>
#include <sys/stat.h>
#include <wchar.h>
#include <windows.h>

enum { kMaxPath = 1024, kMaxMode = 16 };

static BOOL Widen(const char* text, wchar_t* wide, int room) {
  return MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, wide, room) > 0;
}

FILE* __real_fopen(const char* path, const char* mode);

FILE* __wrap_fopen(const char* path, const char* mode) {
  wchar_t wide_path[kMaxPath];
  wchar_t wide_mode[kMaxMode];
  if (Widen(path, wide_path, kMaxPath) && Widen(mode, wide_mode, kMaxMode))
    return _wfopen(wide_path, wide_mode);
  return __real_fopen(path, mode);
}

// This one is called through its entry in the table of imports.
typedef int (*Stat)(const char* path, struct _stat64* facts);

extern const Stat __real___imp__stat64;

static int StatUtf8(const char* path, struct _stat64* facts) {
  wchar_t wide_path[kMaxPath];
  return Widen(path, wide_path, kMaxPath) ? _wstat64(wide_path, facts) : __real___imp__stat64(path, facts);
}

const Stat __wrap___imp__stat64 = StatUtf8;
