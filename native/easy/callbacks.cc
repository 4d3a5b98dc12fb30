// The callbacks that every handle has. They enter JS only for a function that the user has set.

#include "easy/callbacks.h"

#include "easy/callback_guard.h"
#include "io/socket.h"

namespace curlwire {
namespace {

constexpr size_t kWriteError = CURL_WRITEFUNC_ERROR;
constexpr size_t kWritePause = CURL_WRITEFUNC_PAUSE;

const UserCallbacks& UsersOf(void* easy) { return static_cast<Easy*>(easy)->callbacks(); }

size_t CallUserToWrite(Transfer& transfer, CURLoption option, std::span<const char> bytes) {
  {
    // Events keep their order with callbacks: a write callback comes after the 'header' events.
    const Napi::HandleScope scope(transfer.env());
    transfer.delivery().Emit();
  }
  if (transfer.stopped()) return kWriteError;
  const auto result = CallUser<size_t>(transfer, option, bytes);
  if (result == kWritePause) transfer.flow().NoteUserPause(CURLPAUSE_RECV);
  return result;
}

size_t Write(Transfer& transfer, const UserCallbacks& users, std::span<const char> bytes) {
  if (transfer.flow().PauseDownloadIfNeeded()) return kWritePause;
  if (users.write) return CallUserToWrite(transfer, CURLOPT_WRITEFUNCTION, bytes);
  transfer.delivery().KeepBody(bytes);
  return bytes.size();
}

size_t OnWrite(char* data, size_t size, size_t count, void* easy) noexcept {
  const std::span<const char> bytes(data, size * count);
  return Guarded(easy, kWriteError, [&](Transfer& transfer) {
    const size_t result = Write(transfer, UsersOf(easy), bytes);
    if (!bytes.empty()) transfer.OnWrite(bytes.size(), result == kWritePause);
    return result;
  });
}

size_t OnHeader(char* data, size_t size, size_t count, void* easy) noexcept {
  const std::span<const char> line(data, size * count);
  return Guarded(easy, kWriteError, [&](Transfer& transfer) {
    transfer.OnHeader({line.data(), line.size()});
    if (UsersOf(easy).header) return CallUserToWrite(transfer, CURLOPT_HEADERFUNCTION, line);
    transfer.delivery().KeepHeader(line);
    return line.size();
  });
}

size_t OnRead(char* buffer, size_t size, size_t count, void* easy) noexcept {
  return Guarded(easy, Source::kFailed, [&](Transfer& transfer) {
    return transfer.upload().ReadBody({buffer, size * count});
  });
}

int OnSeek(void* easy, curl_off_t offset, int origin) noexcept {
  return Guarded(easy, CURL_SEEKFUNC_FAIL,
                 [&](Transfer& transfer) { return transfer.upload().SeekBody(offset, origin); });
}

int OnRequest(void* easy, char* remote_ip, char* local_ip, int remote_port, int local_port) noexcept {
  return Guarded(easy, CURL_PREREQFUNC_ABORT, [&](Transfer& transfer) {
    transfer.connecting().OnConnection({remote_ip, local_ip, remote_port, local_port});
    if (!transfer.OnRequest()) return CURL_PREREQFUNC_ABORT;
    if (Permit* permit = transfer.permit(); permit && !permit->OnRequest(remote_ip, remote_port, local_port))
      return CURL_PREREQFUNC_ABORT;
    if (!UsersOf(easy).prerequest) return CURL_PREREQFUNC_OK;
    return CallUser(transfer, CURLOPT_PREREQFUNCTION, remote_ip, local_ip, remote_port, local_port);
  });
}

int OnLookup(void* /*resolver*/, void* /*reserved*/, void* easy) noexcept {
  return Guarded(easy, 0, [](Transfer& transfer) {
    transfer.connecting().OnLookup();
    return 0;
  });
}

int OnSocketOpened(void* data, curl_socket_t socket, curlsocktype purpose) noexcept {
  KeepFromChildren(socket);
  if (purpose != CURLSOCKTYPE_IPCXN) return CURL_SOCKOPT_OK;
  const Easy& easy = *static_cast<Easy*>(data);
  try {
    // The last socket with this number may have closed without notice.
    easy.engine().DisownSocket(socket);
    easy.engine().poller().Opened(socket);
    if (Transfer* transfer = easy.transfer()) transfer->connecting().OnSocket(socket);
    return CURL_SOCKOPT_OK;
  } catch (const std::bad_alloc&) {
    return CURL_SOCKOPT_ERROR;
  }
}

// A connection outlives the handle that opened it, so this takes the engine.
int OnSocketClose(void* data, curl_socket_t socket) noexcept {
  auto& engine = *static_cast<Engine*>(data);
  engine.DisownSocket(socket);
  engine.poller().Closing(socket);
  Warden::NoteClosing(socket);
  return CloseSocket(socket);
}

}  // namespace

void InstallWriteCallback(Easy& easy) {
  curl_easy_setopt(easy.handle(), CURLOPT_WRITEFUNCTION, OnWrite);
  curl_easy_setopt(easy.handle(), CURLOPT_WRITEDATA, &easy);
}

void InstallCallbacks(Easy& easy) {
  CURL* handle = easy.handle();
  const auto install = [handle](CURLoption option, auto* function, CURLoption data_option, void* data) {
    curl_easy_setopt(handle, option, function);
    curl_easy_setopt(handle, data_option, data);
  };
  InstallWriteCallback(easy);
  install(CURLOPT_HEADERFUNCTION, OnHeader, CURLOPT_HEADERDATA, &easy);
  install(CURLOPT_READFUNCTION, OnRead, CURLOPT_READDATA, &easy);
  install(CURLOPT_SEEKFUNCTION, OnSeek, CURLOPT_SEEKDATA, &easy);
  install(CURLOPT_PREREQFUNCTION, OnRequest, CURLOPT_PREREQDATA, &easy);
  install(CURLOPT_RESOLVER_START_FUNCTION, OnLookup, CURLOPT_RESOLVER_START_DATA, &easy);
  install(CURLOPT_SOCKOPTFUNCTION, OnSocketOpened, CURLOPT_SOCKOPTDATA, &easy);
  install(CURLOPT_CLOSESOCKETFUNCTION, OnSocketClose, CURLOPT_CLOSESOCKETDATA, &easy.engine());
}

}  // namespace curlwire
