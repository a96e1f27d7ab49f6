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

/// From "HOST" or "HOST:PORT". Without a port, the site gets the ports after the last one in use on
/// that host. The host may be left out only if the whole cluster is on one host.
Result<Address> choose_address(const Cluster& cluster, const std::optional<std::string>& given);

}  // namespace fog
