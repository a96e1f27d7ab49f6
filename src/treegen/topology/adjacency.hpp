#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "fog/treegen/topology/graph.hpp"

namespace fog {

/// A graph's links by site, packed for searches that run many times. It keeps no reference to the
/// graph, and threads may share it.
class Adjacency {
 public:
  struct Arc {
    std::uint32_t to = 0;
    std::uint32_t link = 0;  ///< Its index in `Graph::links`.
    double latency_ms = 0;
  };

  explicit Adjacency(const Graph& graph);

  std::size_t sites() const { return first_.size() - 1; }

  /// In the order of the graph's links.
  std::span<const Arc> from(std::size_t site) const {
    return {arcs_.data() + first_[site], arcs_.data() + first_[site + 1]};
  }

 private:
  std::vector<std::uint32_t> first_;
  std::vector<Arc> arcs_;
};

/// The sets of sites that can reach each other: the largest first, and each in ascending order.
std::vector<std::vector<std::size_t>> connected_parts(const Graph& graph);

}  // namespace fog
