#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "fog/durability/placement/network.hpp"
#include "fog/durability/placement/strategy.hpp"

// What a strategy is: a function that sorts the sites of a Draw into Pools. The Placer then deals
// any number of pieces to the pools in proportion to their shares.

namespace fog::placement {

/// The sites that one object's pieces may go to.
struct Draw {
  const Network& network;
  std::uint64_t seed = 0;
  std::size_t writer = 0;
  std::span<const std::uint64_t> loads;  ///< By site, or empty.
  std::vector<std::size_t> sites;        ///< Shuffled, by their first tickets.

  /// A random number that only the object and the site's name decide, so that other sites' coming
  /// and going leaves it alone (rendezvous hashing).
  std::uint64_t ticket(std::size_t site, std::uint64_t number = 0) const {
    return scramble(seed ^ (network.key(site) + number));
  }
};

struct Pool {
  /// A pool with no share is used only when the others have run out.
  std::size_t share = 1;
  std::vector<std::size_t> sites;  ///< Best first.
};

/// Each site of the draw is in at least one pool. If two pools are equally due a piece, the earlier
/// pool gets it.
using Pools = std::vector<Pool>;

Pools at_random(const Draw& draw);
Pools round_robin(const Draw& draw);
Pools by_degree(const Draw& draw);
Pools by_degree_and_at_random(const Draw& draw);
Pools cluster_aware(const Draw& draw);
Pools in_three_ranges(const Draw& draw);
Pools in_four_ranges(const Draw& draw);
Pools in_five_ranges(const Draw& draw);
Pools two_choices(const Draw& draw);
Pools round_the_ring(const Draw& draw);

Pools pools_of(PlacementStrategy strategy, const Draw& draw);

/// `items` by rising key, which is computed once for each. Equal ones keep their order.
template <typename Key>
std::vector<std::size_t> sorted_by(const std::vector<std::size_t>& items, Key key_of) {
  std::vector<std::pair<std::uint64_t, std::size_t>> keyed;
  keyed.reserve(items.size());
  for (const std::size_t item : items) {
    keyed.emplace_back(key_of(item), keyed.size());
  }
  std::sort(keyed.begin(), keyed.end());
  std::vector<std::size_t> sorted;
  sorted.reserve(items.size());
  for (const auto& [key, position] : keyed) {
    sorted.push_back(items[position]);
  }
  return sorted;
}

}  // namespace fog::placement
