#pragma once

#include <curl/curl.h>

namespace curlwire {

class Easy;
class Transfer;

// The callbacks that the engine always has, and for which the user has a function too.
struct UserCallbacks {
  bool write = false;
  bool header = false;
  bool prerequest = false;
  bool trailers = false;
  bool debug = false;
  bool progress = false;
};

void InstallCallbacks(Easy& easy);
void InstallWriteCallback(Easy& easy);

// Switches the user's function for a callback option on or off.
CURLcode SetUserCallback(Easy& easy, CURLoption option, bool enabled);

// Switches libcurl's trace on if the user or the transfer wants it, and off otherwise.
void ApplyTrace(Easy& easy);

// Calls the user's progress function, and returns whether it asks to abort.
bool ReportProgress(Transfer& transfer);

// Points the callbacks that a duplicate inherited at the duplicate.
void RebindUserCallbacks(Easy& easy);

}  // namespace curlwire
