#pragma once

// The rows of src/binding/quirks.ts that native code reads. They keep their spelling, so one search finds
// both.
// clang-format off
#define CURLWIRE_QUIRKS(ROW) \
  ROW(cachesFailedLookups) ROW(closesWithoutCallback) ROW(confusesPools) ROW(corruptsAfterTrailers) \
  ROW(dropsLoginOnUpgrade) ROW(dupStopsCookies) ROW(failsOnBadUrl) ROW(forgetsChunkData) \
  ROW(hidesLoginInUrl) ROW(ignoresIdlePause) ROW(joinsPausedHeaders) ROW(keepsPausedData) \
  ROW(keepsReceiveBuffer) ROW(leaksKeptConnection) ROW(leavesDataUnwritten) ROW(leavesFramesUnread) \
  ROW(leavesSocketsClosing) ROW(missesEarlyPassivePort) ROW(missesResume) ROW(namesBadSocket) \
  ROW(ignoresReplyWhilePaused) ROW(readsAfterResume) ROW(readsWhilePaused) \
  ROW(keepsUploadBuffer) ROW(restartsMidway) ROW(reusesAfterUnreadBody) \
  ROW(setsNoTimerOnPause) ROW(trustsRecentConnection) ROW(waitsForPausedUpload)
// clang-format on

namespace curlwire {

struct Quirks {
#define CURLWIRE_FIELD(name) bool name;
  CURLWIRE_QUIRKS(CURLWIRE_FIELD)
};

// src/binding/quirks.ts sets these when it loads.
inline thread_local Quirks quirks;

}  // namespace curlwire
