#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "fog/clusters/simulated.hpp"

namespace fog {

using Sites = std::vector<SiteId>;

SimOptions dht_options(std::size_t keepers, std::uint64_t seed = 1);

/// Every site, running or not, closest to the object's key first.
Sites by_closeness(const Cluster& cluster, const Cid& object);
/// The `count` running sites that are closest to it, in the order of their ids.
Sites rightful_keepers(SimCluster& sim, const Cid& object, std::size_t count);
/// The running sites with a record on disk that `holder` has it, in the order of their ids.
Sites actual_keepers(SimCluster& sim, const Cid& object, SiteId holder);

/// The sum over all running sites.
std::uint64_t total(SimCluster& sim, const std::string& figure);

Result<Sites> locate(SimCluster& sim, SiteId reader, const Cid& object, Trace* trace = nullptr);
/// These two tell the Locator alone: no content is stored or dropped.
void announce(SimCluster& sim, SiteId holder, const Cid& object);
void withdraw(SimCluster& sim, SiteId holder, const Cid& object);
/// Stops a site, and leaves it an empty disk.
void wipe(SimCluster& sim, SiteId site);

}  // namespace fog
