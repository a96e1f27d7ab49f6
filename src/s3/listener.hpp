#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "fog/s3/http_server.hpp"

namespace fog::s3 {

/// Both in PEM.
struct TlsIdentity {
  std::string certificates;  ///< The server's, and then its issuers'.
  std::string private_key;
};

/// Binds now, and hands `server` each connection until the Runtime halts.
Status listen(Runtime& runtime, const std::string& host, std::uint16_t port,
              const std::optional<TlsIdentity>& tls, HttpServer& server);

}  // namespace fog::s3
