#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"
#include "fog/base/runtime.hpp"
#include "fog/cluster/cluster.hpp"

namespace fog {

/// A reliable, ordered run of bytes each way. One read and one write may be under way at a time,
/// and the stream must outlive them. Every failure is Code::unavailable, and final.
class Stream {
 public:
  virtual ~Stream() = default;

  /// At least one byte. The end of the stream is a failure too.
  virtual Task<Result<std::size_t>> read_some(std::span<char> buffer) = 0;
  /// All of `head`, then all of `tail`.
  virtual Task<Status> write(std::string_view head, std::string_view tail) = 0;
  /// Fails what is under way. Destruction closes too.
  virtual void close() = 0;
};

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
