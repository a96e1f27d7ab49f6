#include "fog/topology/shortest_paths.hpp"

#include <functional>
#include <limits>
#include <queue>
#include <utility>

namespace fog {

ShortestPaths shortest_paths(const Graph& graph, std::size_t source) {
  const std::size_t count = graph.sites.size();
  std::vector<std::vector<std::size_t>> links_at(count);
  for (std::size_t index = 0; index < graph.links.size(); ++index) {
    links_at[graph.links[index].from].push_back(index);
    links_at[graph.links[index].to].push_back(index);
  }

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
    for (const std::size_t index : links_at[site]) {
      const Graph::Link& link = graph.links[index];
      const std::size_t neighbour = link.from == site ? link.to : link.from;
      if (latency + link.latency_ms < paths.latency_ms[neighbour]) {
        paths.latency_ms[neighbour] = latency + link.latency_ms;
        paths.link[neighbour] = index;
        offers.emplace(paths.latency_ms[neighbour], neighbour);
      }
    }
  }
  return paths;
}

}  // namespace fog
