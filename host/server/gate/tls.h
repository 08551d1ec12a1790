#pragma once

#include <memory>

#include "host/server/common/settings.h"

namespace grpc {
class ServerCredentials;
}

namespace vigil::server {

// The server's certificates. It must outlive the gRPC server.
class Tls {
 public:
  // Throws InputError.
  explicit Tls(TlsFiles files);

  std::shared_ptr<grpc::ServerCredentials> credentials() const;

  // New connections get what the files now hold; open ones go on. Throws InputError, and keeps
  // what it has, if they cannot be used.
  void reload();

 private:
  class Reloadable;

  const TlsFiles files_;
  std::shared_ptr<Reloadable> reloadable_;  // none without TLS
};

}  // namespace vigil::server
