#include "fog/treegen/distances.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "fog/treegen/topology/adjacency.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"

namespace fog {

Distances::Distances(const Graph& graph, const OnProgress& on_progress)
    : sites_(graph.sites.size()) {
  const Adjacency adjacency(graph);
  latency_ms_.reserve(sites_ * sites_);
  for (std::size_t site = 0; site < sites_; ++site) {
    for (const double latency : shortest_paths(adjacency, site).latency_ms) {
      latency_ms_.push_back(static_cast<float>(latency));
    }
    if (on_progress) {
      on_progress(static_cast<double>(site + 1) / static_cast<double>(sites_));
    }
  }
}

std::vector<std::size_t> Distances::nearest(std::size_t site, std::size_t count) const {
  std::vector<std::size_t> others(sites_);
  std::iota(others.begin(), others.end(), 0);
  std::erase(others, site);
  const auto last = others.begin() + static_cast<std::ptrdiff_t>(std::min(count, others.size()));
  std::ranges::partial_sort(
      others, last, {}, [&](std::size_t other) { return std::pair(between(site, other), other); });
  return {others.begin(), last};
}

}  // namespace fog
