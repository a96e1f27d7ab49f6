#include <numeric>

#include "fog/durability/placement/pools.hpp"

namespace fog::placement {

/// `ca`: of 14 pieces, 8 in the writer's cluster, 4 in a cluster next to it, and 2 in a cluster one
/// border further. If no cluster is that far, a second neighbour stands in.
Pools cluster_aware(const Draw& draw) {
  const Clusters& clusters = draw.network.clusters();
  const std::vector<std::size_t>& borders = clusters.borders[clusters.of_site[draw.writer]];

  std::vector<std::size_t> outwards(clusters.count());
  std::iota(outwards.begin(), outwards.end(), 0);
  outwards =
      sorted_by(outwards, [&](std::size_t cluster) { return scramble(draw.seed + cluster); });
  outwards = sorted_by(outwards, [&](std::size_t cluster) { return borders[cluster]; });
  if (outwards.size() > 2) {
    const auto third = outwards.begin() + 2;
    const auto further =
        std::find_if(third, outwards.end(), [&](std::size_t other) { return borders[other] > 1; });
    if (further != outwards.end()) {
      std::iter_swap(third, further);
    }
    outwards.resize(3);
  }

  Pools pools{{.share = 8}, {.share = 4}, {.share = 2}, {.share = 0}};
  for (const std::size_t site : draw.sites) {
    const auto chosen = std::ranges::find(outwards, clusters.of_site[site]);
    pools[chosen - outwards.begin()].sites.push_back(site);
  }
  return pools;
}

}  // namespace fog::placement
