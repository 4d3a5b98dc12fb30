// Vitest's native helpers take their random numbers from bcryptprimitives.dll, which Wine 8 lacks.
#include <windows.h>

// It needs the types of windows.h.
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE* bytes, SIZE_T size) {
  return size <= MAXDWORD && RtlGenRandom(bytes, (ULONG)size);
}
