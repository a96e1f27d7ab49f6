#pragma once

#include <optional>

#include "fog/base/future.hpp"
#include "fog/net/certificates.hpp"
#include "fog/net/network.hpp"
#include "fog/sim/internet.hpp"
#include "fog/sim/sim_runtime.hpp"

namespace fog {

/// The Network of one simulated process. It carries the same bytes as the real one, unencrypted,
/// and opening a stream takes the two round trips of TCP and TLS.
class SimNetwork final : public Network {
 public:
  /// The process identifies its peers by `cluster`, and they identify it by `badge`. Without a
  /// badge it is the administrator, who shares the host of the site `self` and listens nowhere.
  SimNetwork(Internet& internet, SimRuntime& runtime, SiteId self, const Cluster& cluster,
             std::optional<Badge> badge);
  SimNetwork(const SimNetwork&) = delete;
  SimNetwork& operator=(const SimNetwork&) = delete;
  ~SimNetwork() override;

  void accept_streams(StreamHandler handler) override { on_stream_ = std::move(handler); }
  void answer_dns(DnsHandler handler) override { on_query_ = std::move(handler); }
  Task<Result<std::unique_ptr<Stream>>> connect(SiteId peer, Duration timeout) override;
  Task<Result<std::string>> ask_dns(SiteId server, std::string query, Duration timeout) override;

 private:
  Result<SiteId> identify(const SimNetwork& other) const;
  Task<Status> cross(SiteId from, SiteId to, std::size_t size, Instant deadline);
  Task<Status> shake_hands(SiteId peer, Instant deadline);
  Task<Result<std::string>> exchange(SiteId server, const std::string& query, DnsOrigin origin,
                                     Instant deadline);

  Internet& internet_;
  SimRuntime& runtime_;
  SiteId self_;
  const Cluster& cluster_;
  std::optional<Badge> badge_;
  StreamHandler on_stream_;
  DnsHandler on_query_;
};

}  // namespace fog
