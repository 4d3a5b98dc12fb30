#include "io/poller.h"

#include <cstdlib>
#include <string_view>

#include "io/epoll_poller.h"
#include "io/uv_poller.h"

namespace curlwire {

std::unique_ptr<Poller> Poller::Create(Loop& loop, Wake wake) {
#ifdef __linux__
  const char* choice = std::getenv("CURLWIRE_POLLER");
  if (choice == nullptr || std::string_view(choice) != "uv") {
    return std::make_unique<EpollPoller>(loop, std::move(wake));
  }
#endif
  return std::make_unique<UvPoller>(loop, std::move(wake));
}

}  // namespace curlwire
