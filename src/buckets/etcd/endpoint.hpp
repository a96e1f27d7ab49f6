#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"

namespace fog::etcd {

/// Where one member of an etcd cluster takes clients.
struct Endpoint {
  bool uses_tls = false;
  std::string host;
  std::uint16_t port = 2379;

  /// From "http://HOST[:PORT]" or "https://HOST[:PORT]".
  static Result<Endpoint> parse(std::string_view url);
  std::string url() const;
};

}  // namespace fog::etcd
