#pragma once

#include <cstdint>

namespace curlwire {

// TransferFlag in src/binding/addon.ts explains these.
enum TransferFlag : uint16_t {
  kKeepsOutput = 1 << 0,
  kLive = 1 << 1,
  kBounded = 1 << 2,
  kAnnouncesEveryHead = 1 << 3,
  kGivesWholeAtEnd = 1 << 4,
  kAcceptsEarlySuccess = 1 << 5,
  kSendsOnce = 1 << 6,
  kConnectOnly = 1 << 7,
  kClosesIfCut = 1 << 8,
  kForgetsFailedLookups = 1 << 9,
  kGrowsReceiveBuffer = 1 << 10,
  kMayMultiplex = 1 << 11,
};

}  // namespace curlwire
