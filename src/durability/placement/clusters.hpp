#pragma once

#include <cstddef>
#include <vector>

#include "fog/treegen/topology/graph.hpp"

namespace fog::placement {

/// Groups of sites that lie close together, and so may fail together.
struct Clusters {
  static constexpr std::size_t kNone = static_cast<std::size_t>(-1);

  /// By site; kNone for one that is no member.
  std::vector<std::size_t> of_site;
  /// By two clusters, how many borders a route between them must cross; kNone without a route.
  std::vector<std::vector<std::size_t>> borders;

  std::size_t count() const { return borders.size(); }
};

/// At most `k` clusters of `members`, by k-means. Distance is the great circle if every member has
/// a position. Otherwise sites are close if their latencies to a few outlying sites are alike.
Clusters find_clusters(const Graph& graph, const std::vector<std::size_t>& members, std::size_t k);

}  // namespace fog::placement
