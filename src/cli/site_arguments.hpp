#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fog/cluster/cluster.hpp"

// What a user says about a new site. Mistakes are bad input.

namespace fog {

/// From "SITE:MS" each.
Result<std::vector<std::pair<SiteId, double>>> parse_links(const Cluster& cluster,
                                                           const std::vector<std::string>& links);

/// From "HOST" or "HOST:PORT". Without a port it gets those that follow the host's last. Only a
/// cluster that is all on one host needs no host.
Result<Address> choose_address(const Cluster& cluster, const std::optional<std::string>& given);

}  // namespace fog
