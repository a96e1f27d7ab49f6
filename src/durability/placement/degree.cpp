#include "fog/durability/placement/pools.hpp"

namespace fog::placement {
namespace {

/// A site has a ticket for each link, so it holds the best one in proportion to its degree. These
/// tickets are not those of the random order, which keeps the halves of `drnd` independent.
Pool weighted_by_degree(const Draw& draw) {
  return {.sites = sorted_by(draw.sites, [&](std::size_t site) {
            std::uint64_t best = UINT64_MAX;
            for (std::size_t link = 1; link <= draw.network.degree(site); ++link) {
              best = std::min(best, draw.ticket(site, link));
            }
            return best;
          })};
}

}  // namespace

/// `deg`: sites are drawn in proportion to their links.
Pools by_degree(const Draw& draw) {
  return {weighted_by_degree(draw)};
}

/// `drnd`: `deg` and `rnd` take turns.
Pools by_degree_and_at_random(const Draw& draw) {
  return {weighted_by_degree(draw), Pool{.sites = draw.sites}};
}

}  // namespace fog::placement
