#include "fog/durability/placement/pools.hpp"

namespace fog::placement {

/// `rr`: a random site of each cluster in turn. The paper always begins with its first cluster,
/// which would put all objects of two pieces in two clusters. Here each object has its own turn
/// order, in which a cluster is early in proportion to its size.
Pools round_robin(const Draw& draw) {
  const Clusters& clusters = draw.network.clusters();
  // Over all members, so that the turns stay the same when a site is down.
  std::vector<std::uint64_t> best_ticket(clusters.count(), UINT64_MAX);
  for (const std::size_t site : draw.network.members()) {
    std::uint64_t& best = best_ticket[clusters.of_site[site]];
    best = std::min(best, draw.ticket(site));
  }
  std::vector<std::size_t> turn(clusters.count());
  for (std::size_t cluster = 0; cluster < clusters.count(); ++cluster) {
    turn[cluster] = std::ranges::count_if(
        best_ticket, [&](std::uint64_t other) { return other < best_ticket[cluster]; });
  }
  Pools pools(clusters.count());
  for (const std::size_t site : draw.sites) {
    pools[turn[clusters.of_site[site]]].sites.push_back(site);
  }
  return pools;
}

}  // namespace fog::placement
