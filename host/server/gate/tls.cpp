#include "host/server/gate/tls.h"

#include <grpc/grpc.h>
#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>
#include <openssl/pem.h>

#include <mutex>

#include "host/core/errors.h"
#include "host/server/common/pem.h"

namespace vigil::server {

struct Pems {
  std::string certificate;
  std::string key;
  std::string client_authority;
};

namespace {

template <class Object>
using Owned = std::unique_ptr<Object, void (*)(Object*)>;

Owned<BIO> stream_of(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free_all};
}

Owned<X509> first_certificate(const std::string& pem, const std::string& name) {
  Owned<X509> found(PEM_read_bio_X509(stream_of(pem).get(), nullptr, nullptr, nullptr), X509_free);
  if (found) return found;
  throw InputError("{}: holds no certificate in PEM form. Check that it is the right file.", name);
}

Pems checked_pems(const TlsFiles& files) {
  Pems pems{read_pem(files.certificate), read_pem(files.key)};
  // With an empty passphrase, OpenSSL asks no one for one.
  const Owned<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(stream_of(pems.key).get(), nullptr, nullptr, const_cast<char*>("")),
      EVP_PKEY_free);
  const Owned<X509> certificate = first_certificate(pems.certificate, files.certificate);
  if (!key || X509_check_private_key(certificate.get(), key.get()) != 1) {
    throw InputError(
        "{}: cannot be used. Give a key that fits the certificate and has no passphrase.",
        files.key);
  }
  if (files.client_authority.empty()) return pems;
  pems.client_authority = read_pem(files.client_authority);
  first_certificate(pems.client_authority, files.client_authority);
  return pems;
}

}  // namespace

// gRPC's C library asks for new certificates before each handshake. Its C++ classes do not pass
// that on, but for one that watches files and may read a new certificate with its old key.
class Tls::Reloadable final : public grpc::ServerCredentials {
 public:
  explicit Reloadable(bool checks_clients) : checks_clients_(checks_clients) {}

  void offer(Pems pems) {
    const std::lock_guard lock(mutex_);
    offered_ = std::move(pems);
  }

  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    const Owned<grpc_server_credentials> credentials(
        grpc_ssl_server_credentials_create_with_options(
            grpc_ssl_server_credentials_create_options_using_config_fetcher(
                checks_clients_ ? GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY
                                : GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE,
                fetch, this)),
        grpc_server_credentials_release);
    return grpc_server_add_http2_port(server, address.c_str(), credentials.get());
  }

  static grpc_ssl_certificate_config_reload_status fetch(
      void* self, grpc_ssl_server_certificate_config** config) {
    auto& own = *static_cast<Reloadable*>(self);
    const std::lock_guard lock(own.mutex_);
    const std::optional<Pems> pems = std::exchange(own.offered_, std::nullopt);
    if (!pems) return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair{pems->key.c_str(), pems->certificate.c_str()};
    // gRPC aborts without an authority, even where it asks no client for a certificate.
    const std::string& authority = own.checks_clients_ ? pems->client_authority : pems->certificate;
    *config = grpc_ssl_server_certificate_config_create(authority.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const bool checks_clients_;
  std::mutex mutex_;
  std::optional<Pems> offered_;
};

Tls::Tls(TlsFiles files) : files_(std::move(files)) {
  if (files_.certificate.empty()) return;
  reloadable_ = std::make_shared<Reloadable>(!files_.client_authority.empty());
  reload();
}

std::shared_ptr<grpc::ServerCredentials> Tls::credentials() const {
  if (reloadable_) return reloadable_;
  return grpc::InsecureServerCredentials();
}

void Tls::reload() {
  if (reloadable_) reloadable_->offer(checked_pems(files_));
}

}  // namespace vigil::server
