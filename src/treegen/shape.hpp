#pragma once

#include <cstddef>
#include <vector>

#include "fog/treegen/tree.hpp"

namespace fog {

/// What follows from a tree's parents, by site.
struct TreeShape {
  explicit TreeShape(const Tree& tree);

  std::vector<std::vector<std::size_t>> children;  ///< In ascending order.
  std::vector<std::size_t> depth;                  ///< 0 at the root.
  std::vector<std::size_t> size;                   ///< Of its subtree, itself included.
  /// Every site, depth first: each is followed by the rest of its subtree.
  std::vector<std::size_t> preorder;
};

/// By site, the paper's equation 1: the one-way time of asking each ancestor in turn.
std::vector<double> climb_costs_ms(const Tree& tree);

/// The sum of those costs.
double weight_ms(const Tree& tree);

}  // namespace fog
