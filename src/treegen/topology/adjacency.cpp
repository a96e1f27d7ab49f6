#include "fog/treegen/topology/adjacency.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

namespace fog {

Adjacency::Adjacency(const Graph& graph)
    : first_(graph.sites.size() + 1), arcs_(2 * graph.links.size()) {
  for (const Graph::Link& link : graph.links) {
    ++first_[link.from + 1];
    ++first_[link.to + 1];
  }
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  std::vector<std::uint32_t> next = first_;
  for (std::uint32_t index = 0; index < graph.links.size(); ++index) {
    const Graph::Link& link = graph.links[index];
    arcs_[next[link.from]++] = {static_cast<std::uint32_t>(link.to), index, link.latency_ms};
    arcs_[next[link.to]++] = {static_cast<std::uint32_t>(link.from), index, link.latency_ms};
  }
}

std::vector<std::vector<std::size_t>> connected_parts(const Graph& graph) {
  const Adjacency adjacency(graph);
  std::vector<std::vector<std::size_t>> parts;
  std::vector<bool> seen(graph.sites.size());
  for (std::size_t start = 0; start < seen.size(); ++start) {
    if (seen[start]) {
      continue;
    }
    seen[start] = true;
    std::vector<std::size_t>& part = parts.emplace_back(1, start);
    for (std::size_t visited = 0; visited < part.size(); ++visited) {
      for (const Adjacency::Arc& arc : adjacency.from(part[visited])) {
        if (!seen[arc.to]) {
          seen[arc.to] = true;
          part.push_back(arc.to);
        }
      }
    }
    std::ranges::sort(part);
  }
  std::ranges::sort(parts, {},
                    [](const auto& part) { return std::pair(-std::ssize(part), part[0]); });
  return parts;
}

}  // namespace fog
