#include "fog/treegen/topology/shortest_paths.hpp"

#include <functional>
#include <limits>
#include <queue>
#include <utility>

namespace fog {

ShortestPaths shortest_paths(const Graph& graph, std::size_t source) {
  return shortest_paths(Adjacency(graph), source);
}

ShortestPaths shortest_paths(const Adjacency& adjacency, std::size_t source) {
  const std::size_t count = adjacency.sites();
  ShortestPaths paths{std::vector(count, std::numeric_limits<double>::infinity()),
                      std::vector(count, ShortestPaths::kNoLink)};
  using Offer = std::pair<double, std::size_t>;
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> offers;
  paths.latency_ms[source] = 0;
  offers.emplace(0, source);
  while (!offers.empty()) {
    const auto [latency, site] = offers.top();
    offers.pop();
    if (latency > paths.latency_ms[site]) {
      continue;
    }
    for (const Adjacency::Arc& arc : adjacency.from(site)) {
      if (latency + arc.latency_ms < paths.latency_ms[arc.to]) {
        paths.latency_ms[arc.to] = latency + arc.latency_ms;
        paths.link[arc.to] = arc.link;
        offers.emplace(paths.latency_ms[arc.to], arc.to);
      }
    }
  }
  return paths;
}

}  // namespace fog
