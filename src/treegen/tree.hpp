#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace fog {

/// A location tree over the sites of a Graph, by the same indices.
struct Tree {
  std::size_t root = 0;
  std::vector<std::optional<std::size_t>> parent;  ///< Only the root has none.
  /// One way to the parent, 0 at the root: a physical link in the paper's tree, a shortest path in
  /// an optimized one.
  std::vector<double> latency_ms;
};

}  // namespace fog
