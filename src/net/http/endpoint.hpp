#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace fog::http {

/// Where a server listens.
struct Endpoint {
  bool uses_tls = false;
  std::string host;
  std::uint16_t port = 0;

  /// From "http://HOST[:PORT]" or "https://HOST[:PORT]".
  static std::optional<Endpoint> parse(std::string_view url, std::uint16_t default_port);
  std::string url() const;
};

}  // namespace fog::http
