#pragma once

#include <cstddef>

#include "fog/treegen/progress.hpp"
#include "fog/treegen/topology/graph.hpp"
#include "fog/treegen/tree.hpp"

// The tree of the location paper: Dijkstra's algorithm on the cost of an iterative climb, relaxed
// to favour depth. The graph must be connected. Ties go to the site with the lower index.

namespace fog {

constexpr double kDefaultRelax = 1.2;

/// Each site takes the deepest parent that costs at most `relax` times its cheapest.
Tree relaxed_tree(const Graph& graph, std::size_t root, double relax = kDefaultRelax);

/// The lightest of the relaxed trees of all roots.
Tree lightest_tree(const Graph& graph, double relax = kDefaultRelax,
                   const OnProgress& on_progress = {});

}  // namespace fog
