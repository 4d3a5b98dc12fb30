#include "support/held_file.h"

#ifdef _WIN32

#include <windows.h>

#include <list>

namespace curlwire {
namespace {

// FILE_FLAG_DELETE_ON_CLOSE would do all this, but fopen cannot open such a file.
class HeldFile {
 public:
  explicit HeldFile(std::wstring path)
      : path_(std::move(path)),
        handle_(CreateFileW(path_.c_str(), GENERIC_WRITE, FILE_SHARE_READ, nullptr, CREATE_NEW,
                            FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_OPEN_REPARSE_POINT, nullptr)) {}
  HeldFile(const HeldFile&) = delete;
  HeldFile& operator=(const HeldFile&) = delete;
  ~HeldFile() {
    if (handle_ == INVALID_HANDLE_VALUE) return;
    CloseHandle(handle_);
    DeleteFileW(path_.c_str());
  }

  bool Write(const std::string& content) const {
    DWORD count = 0;
    return handle_ != INVALID_HANDLE_VALUE &&
           WriteFile(handle_, content.data(), static_cast<DWORD>(content.size()), &count, nullptr) &&
           count == content.size();
  }

 private:
  std::wstring path_;
  HANDLE handle_;
};

// Windows refuses to delete those that a living process holds.
void DeleteAbandonedFiles(const std::wstring& folder) {
  WIN32_FIND_DATAW found;
  const HANDLE search = FindFirstFileW((folder + L"curlwire-roots-*.pem").c_str(), &found);
  if (search == INVALID_HANDLE_VALUE) return;
  do {
    DeleteFileW((folder + found.cFileName).c_str());
  } while (FindNextFileW(search, &found));
  FindClose(search);
}

std::string PathInUtf8(const std::wstring& path) {
  const int length = static_cast<int>(path.size());
  std::string text(path.size() * 3, '\0');
  text.resize(static_cast<size_t>(WideCharToMultiByte(CP_UTF8, 0, path.data(), length, text.data(),
                                                      static_cast<int>(text.size()), nullptr, nullptr)));
  return text;
}

}  // namespace

std::optional<std::string> CreateHeldFile(const std::string& content) {
  static std::list<HeldFile> files;
  std::wstring folder(MAX_PATH + 1, L'\0');
  const DWORD length = GetTempPathW(static_cast<DWORD>(folder.size()), folder.data());
  if (length == 0 || length >= folder.size()) return std::nullopt;
  folder.resize(length);
  DeleteAbandonedFiles(folder);

  // A process may hold two copies of the addon, which need different names.
  LARGE_INTEGER now;
  QueryPerformanceCounter(&now);
  const std::wstring path = folder + L"curlwire-roots-" + std::to_wstring(GetCurrentProcessId()) + L"-" +
                            std::to_wstring(now.QuadPart) + L".pem";
  if (files.emplace_back(path).Write(content)) return PathInUtf8(path);
  files.pop_back();
  return std::nullopt;
}

}  // namespace curlwire

#endif
