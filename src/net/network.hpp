#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"
#include "fog/base/runtime.hpp"
#include "fog/cluster/cluster.hpp"
#include "fog/net/local/stream.hpp"

namespace fog {

/// The largest DNS message over UDP. It fits every IPv6 path unfragmented.
constexpr int kDnsUdpSize = 1232;

/// How a DNS query came in.
struct DnsOrigin {
  bool over_tcp = false;
  bool permitted = true;  ///< From one of the cluster's addresses, or one that the settings list.
};

/// A site's only way to the others. There is a real network and a simulated one. Use it from the
/// site's event loop.
class Network {
 public:
  /// Gets each stream that another site or a guest opens, once it has proved who it is.
  using StreamHandler = std::function<void(SiteId peer, std::unique_ptr<Stream> stream)>;
  /// Replaces `reply` with the answer to a DNS message, or with nothing to stay silent.
  using DnsHandler = std::function<void(std::string_view query, DnsOrigin, std::string& reply)>;

  virtual ~Network() = default;

  virtual void accept_streams(StreamHandler handler) = 0;
  virtual void answer_dns(DnsHandler handler) = 0;

  /// A stream to `peer`, which has proved who it is.
  virtual Task<Result<std::unique_ptr<Stream>>> connect(SiteId peer, Duration timeout) = 0;

  /// Sends one DNS query, once, and gives the whole reply: a truncated one is fetched over TCP.
  virtual Task<Result<std::string>> ask_dns(SiteId server, std::string query, Duration timeout) = 0;
};

}  // namespace fog
