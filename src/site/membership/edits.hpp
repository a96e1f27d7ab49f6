#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fog/cluster/cluster.hpp"

// What each change makes of a cluster's description. Each result is of the next generation, and
// unsigned. None does I/O, and every failure is bad input.

namespace fog {

struct NewSite {
  std::string name;
  Address address;
  std::string key;
  std::vector<std::pair<SiteId, double>> links;  ///< To members, with one-way latencies in ms.
  std::optional<SiteId> parent;                  ///< By default, chosen as the paper would.
};

/// The next generation with nothing else changed.
Description successor_of(const Cluster& cluster);

/// The site is a leaf, so no other moves in the tree. A name that was removed gets its old id.
Result<Description> with_site(const Cluster& cluster, const NewSite& site);
Result<Description> with_address(const Cluster& cluster, SiteId site, const Address& address);

Result<Description> with_leaving(const Cluster& cluster, SiteId site, std::optional<SiteId> heir);
Result<Description> with_staying(const Cluster& cluster, SiteId site);
/// Its children move to its parent, or under the nearest of them if it is the root.
Result<Description> without_site(const Cluster& cluster, SiteId site);

/// Replaces the links and the tree. `graph` must have just the members, by name, in any order.
Result<Description> with_network(const Cluster& cluster, const Graph& graph, const Tree& tree);

/// The sites that could take over from `site`, best first: its chosen heir, and then the nearest
/// sites that are not leaving.
std::vector<SiteId> heirs_of(const Cluster& cluster, SiteId site);

}  // namespace fog
