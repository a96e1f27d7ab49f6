#pragma once

#include <cstddef>
#include <vector>

#include "fog/treegen/topology/adjacency.hpp"
#include "fog/treegen/topology/graph.hpp"

namespace fog {

/// The fastest routes between one site, the source, and every other.
struct ShortestPaths {
  /// One way; infinite for a site that cannot be reached.
  std::vector<double> latency_ms;
  /// The index in `Graph::links` of a site's first link towards the source. The source and sites
  /// that cannot be reached have kNoLink.
  std::vector<std::size_t> link;

  static constexpr std::size_t kNoLink = static_cast<std::size_t>(-1);
};

ShortestPaths shortest_paths(const Graph& graph, std::size_t source);

/// The same, and quicker for many sources.
ShortestPaths shortest_paths(const Adjacency& adjacency, std::size_t source);

}  // namespace fog
