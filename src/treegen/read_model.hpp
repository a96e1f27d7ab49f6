#pragma once

#include <cstddef>

#include "fog/treegen/progress.hpp"
#include "fog/treegen/topology/graph.hpp"
#include "fog/treegen/tree.hpp"

namespace fog {

/// Means over all reads when each object is written at a random site, and then read once by every
/// other site in random order. Servers answer at once, and messages take the shortest path.
struct ExpectedRead {
  double lookup_ms = 0;   ///< A round trip to each ancestor, up to the first that has a record.
  double read_ms = 0;     ///< The lookup, and a round trip to the nearest holder that it named.
  double root_share = 0;  ///< Of lookups, those that ask the root, its own included.
  bool sampled = false;   ///< The times are estimates, from kSampledReaders sites.

  static constexpr std::size_t kExactUpTo = 2'000;
  static constexpr std::size_t kSampledReaders = 1'000;
};

/// Computed, not simulated, and from every reader in a network of up to kExactUpTo sites. Needs
/// only the tree's root and parents.
ExpectedRead expected_read(const Graph& graph, const Tree& tree,
                           const OnProgress& on_progress = {});

}  // namespace fog
