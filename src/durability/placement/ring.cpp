#include "fog/durability/placement/pools.hpp"

namespace fog::placement {

/// `ring`: consistent hashing as Caetano, Vicente and Faria vary it. The members own equal slices
/// of a ring, and an object goes to the owner of its point and to those that follow. The slices are
/// in the order of the names' hashes, since sites with like names tend to fail together.
Pools round_the_ring(const Draw& draw) {
  const std::size_t slices = draw.network.members().size();
  const std::size_t owner = ((draw.seed >> 32) * slices) >> 32;
  return {Pool{.sites = sorted_by(draw.sites, [&](std::size_t site) {
                 return (draw.network.rank(site) + slices - owner) % slices;
               })}};
}

}  // namespace fog::placement
