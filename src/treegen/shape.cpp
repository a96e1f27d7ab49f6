#include "fog/treegen/shape.hpp"

#include <numeric>

#include "fog/base/check.hpp"

namespace fog {

TreeShape::TreeShape(const Tree& tree)
    : children(tree.parent.size()), depth(tree.parent.size()), size(tree.parent.size(), 1) {
  for (std::size_t site = 0; site < tree.parent.size(); ++site) {
    if (site != tree.root) {
      children[tree.parent[site].value()].push_back(site);
    }
  }
  for (std::vector<std::size_t> pending{tree.root}; !pending.empty();) {
    const std::size_t site = preorder.emplace_back(pending.back());
    pending.pop_back();
    pending.insert(pending.end(), children[site].rbegin(), children[site].rend());
    depth[site] = site == tree.root ? 0 : depth[*tree.parent[site]] + 1;
  }
  FOG_CHECK(preorder.size() == tree.parent.size());
  for (std::size_t place = preorder.size() - 1; place > 0; --place) {
    size[*tree.parent[preorder[place]]] += size[preorder[place]];
  }
}

std::vector<double> climb_costs_ms(const Tree& tree) {
  FOG_CHECK(tree.latency_ms.size() == tree.parent.size());
  const TreeShape shape(tree);
  std::vector<double> costs(tree.parent.size());
  for (const std::size_t site : shape.preorder) {
    if (const auto parent = tree.parent[site]) {
      costs[site] = costs[*parent] + tree.latency_ms[site] * static_cast<double>(shape.depth[site]);
    }
  }
  return costs;
}

double weight_ms(const Tree& tree) {
  const std::vector<double> costs = climb_costs_ms(tree);
  return std::accumulate(costs.begin(), costs.end(), 0.0);
}

}  // namespace fog
