#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "fog/net/address_book.hpp"
#include "fog/net/network.hpp"

namespace fog {

/// A DNS port, over UDP and TCP. It moves messages, and knows nothing of their content.
class DnsListener {
 public:
  using Permits = std::function<bool(const IpAddress& client)>;

  /// Takes the port. Nothing is read from it before `start`.
  static Result<std::unique_ptr<DnsListener>> bind(Runtime& runtime, const IpAddress& address,
                                                   std::uint16_t port, Permits permits);
  virtual ~DnsListener() = default;

  virtual void start(Network::DnsHandler handler) = 0;
};

}  // namespace fog
