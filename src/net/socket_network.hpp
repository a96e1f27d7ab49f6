#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "fog/net/certificates.hpp"
#include "fog/net/network.hpp"

namespace fog {

struct NetworkSettings {
  /// The address to bind. Empty for the one that the cluster knows this site by.
  std::string listen;
  /// Addresses or blocks, besides the cluster's own, whose DNS queries are answered.
  std::vector<std::string> dns_clients;
};

/// Gives a time that has surely passed, if one is known. Certificates that ended before are
/// refused.
using PassedTime = std::function<std::optional<WallTime>()>;

/// The real Network: TLS 1.3 with a certificate at both ends, and DNS over UDP and TCP. It binds
/// the site's ports at once, and an error names the port that failed. It switches to a renewed
/// certificate when the Cluster has one.
Result<std::unique_ptr<Network>> open_socket_network(Runtime& runtime, const Cluster& cluster,
                                                     SiteId self, const Credentials& credentials,
                                                     const NetworkSettings& settings,
                                                     PassedTime passed);

/// The same for the administrator, who listens nowhere, and ignores the dates of certificates.
Result<std::unique_ptr<Network>> open_administrators_network(Runtime& runtime,
                                                             const Cluster& cluster,
                                                             const Credentials& credentials);

/// The same for a command that has a site's keys and calls from its address, `source`. Other sites
/// take it for kNewcomer, so that it cannot disturb the site's own connections.
Result<std::unique_ptr<Network>> open_visitors_network(Runtime& runtime, const Cluster& cluster,
                                                       const Credentials& credentials,
                                                       const std::string& source);

}  // namespace fog
