#include "support/node_roots.h"

#include <memory>

#ifdef _WIN32
#include <curl/curl.h>
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace curlwire {
namespace {

using OpenSslObject = std::unique_ptr<void, void (*)(void*)>;
using DerEncoder = int (*)(const void*, unsigned char**);
using LifetimeHook = void (*)(void* object, void*, void*, int, long, void*);

// Linking to these names would find libcurl's OpenSSL, so each is looked up in the program itself.
template <class Function>
bool FindInNode(const char* name, Function*& function) {
#ifdef _WIN32
  function = reinterpret_cast<Function*>(GetProcAddress(GetModuleHandleW(nullptr), name));
#else
  static void* const program = dlopen(nullptr, RTLD_LAZY);
  function = reinterpret_cast<Function*>(dlsym(program, name));
#endif
  return function != nullptr;
}

struct NodeOpenSsl {
  int (*add_hooks)(int, long, void*, LifetimeHook, void*, LifetimeHook);
  void* (*store_of)(const void*);
  void* (*all_certificates)(void*);
  void* (*shift)(void*);
  void (*free_stack)(void*);
  void* (*decode)(void**, const unsigned char**, long);
  DerEncoder encode;
  DerEncoder encode_with_trust;
  void* (*subject_of)(const void*);
  void (*free_certificate)(void*);
  void* (*new_search)();
  int (*begin_search)(void*, void*, void*, void*);
  void* (*search)(void*, int, const void*);
  void (*free_search)(void*);
  void (*free_found)(void*);
  void (*clear_errors)();

  bool Find() {
    return FindInNode("CRYPTO_get_ex_new_index", add_hooks) &&
           FindInNode("SSL_CTX_get_cert_store", store_of) &&
           FindInNode("X509_STORE_get1_all_certs", all_certificates) &&
           FindInNode("OPENSSL_sk_shift", shift) && FindInNode("OPENSSL_sk_free", free_stack) &&
           FindInNode("d2i_X509", decode) && FindInNode("i2d_X509", encode) &&
           FindInNode("i2d_X509_AUX", encode_with_trust) && FindInNode("X509_get_subject_name", subject_of) &&
           FindInNode("X509_free", free_certificate) && FindInNode("X509_STORE_CTX_new", new_search) &&
           FindInNode("X509_STORE_CTX_init", begin_search) &&
           FindInNode("X509_STORE_CTX_get_obj_by_subject", search) &&
           FindInNode("X509_STORE_CTX_free", free_search) && FindInNode("X509_OBJECT_free", free_found) &&
           FindInNode("ERR_clear_error", clear_errors);
  }
};

// Node-API cannot reach into a SecureContext, but OpenSSL reports each SSL_CTX that it makes or frees.
void* CaptureContext(const NodeOpenSsl& openssl, const std::function<void()>& create_context) {
  constexpr int kSslContextClass = 1;  // CRYPTO_EX_INDEX_SSL_CTX
  static thread_local void* newest = nullptr;
  const LifetimeHook on_new = [](void* context, void*, void*, int, long, void*) { newest = context; };
  const LifetimeHook on_free = [](void* context, void*, void*, int, long, void*) {
    if (newest == context) newest = nullptr;
  };
  // The hooks stay for good, as does the addon.
  [[maybe_unused]] static const int index =
      openssl.add_hooks(kSslContextClass, 0, nullptr, on_new, nullptr, on_free);
  newest = nullptr;
  create_context();
  return newest;
}

void LookUpSubjects(const NodeOpenSsl& openssl, void* store, const std::vector<std::string>& certificates) {
  constexpr int kCertificateLookup = 1;  // X509_LU_X509
  const OpenSslObject search(openssl.new_search(), openssl.free_search);
  if (!search || openssl.begin_search(search.get(), store, nullptr, nullptr) != 1) return;
  for (const std::string& der : certificates) {
    const auto* bytes = reinterpret_cast<const unsigned char*>(der.data());
    const OpenSslObject certificate(openssl.decode(nullptr, &bytes, static_cast<long>(der.size())),
                                    openssl.free_certificate);
    if (!certificate) continue;
    openssl.free_found(
        openssl.search(search.get(), kCertificateLookup, openssl.subject_of(certificate.get())));
  }
}

std::string ToDer(DerEncoder encode, const void* certificate) {
  const int size = encode(certificate, nullptr);
  if (size <= 0) return {};
  std::string der(static_cast<size_t>(size), '\0');
  auto* bytes = reinterpret_cast<unsigned char*>(der.data());
  return encode(certificate, &bytes) == size ? der : std::string();
}

}  // namespace

std::optional<std::vector<NodeRoot>> ReadNodeRoots(const std::function<void()>& create_context,
                                                   const std::vector<std::string>& candidates) {
  NodeOpenSsl openssl{};
  if (!openssl.Find()) return std::nullopt;
  const void* const context = CaptureContext(openssl, create_context);
  if (context == nullptr) return std::nullopt;
  void* const store = openssl.store_of(context);
  LookUpSubjects(openssl, store, candidates);

  std::vector<NodeRoot> roots;
  const OpenSslObject stack(openssl.all_certificates(store), openssl.free_stack);
  while (const OpenSslObject certificate{openssl.shift(stack.get()), openssl.free_certificate}) {
    std::string der = ToDer(openssl.encode_with_trust, certificate.get());
    const bool has_trust_settings = static_cast<int>(der.size()) > openssl.encode(certificate.get(), nullptr);
    if (!der.empty()) roots.push_back({std::move(der), has_trust_settings});
  }
  // Node would take a failed lookup for the error of its own next call.
  openssl.clear_errors();
  return roots;
}

std::optional<std::string> NodeDefaultCertFolder() {
#ifdef _WIN32
  // A worker with an environment of its own has no other way to see that of the process.
  if (const std::unique_ptr<char, void (*)(void*)> chosen{curl_getenv("SSL_CERT_DIR"), curl_free})
    return chosen.get();
#endif
  const char* (*folder)() = nullptr;
  if (!FindInNode("X509_get_default_cert_dir", folder)) return std::nullopt;
  return folder();
}

}  // namespace curlwire
