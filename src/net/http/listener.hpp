#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "fog/net/http/server.hpp"

namespace fog::http {

/// Both in PEM.
struct TlsIdentity {
  std::string certificates;  ///< The server's, and then its issuers'.
  std::string private_key;
};

/// Bad input unless a server could use it.
Status check_identity(const TlsIdentity& identity);

/// Binds now, and hands `server` each connection until the Runtime halts. `purpose` is for
/// messages.
Status listen(Runtime& runtime, std::string_view purpose, const std::string& host,
              std::uint16_t port, const std::optional<TlsIdentity>& tls, Server& server);

}  // namespace fog::http
