#pragma once

#include <cstddef>
#include <vector>

#include "fog/treegen/progress.hpp"
#include "fog/treegen/topology/graph.hpp"

namespace fog {

/// The shortest-path latency between every two sites of a connected graph, in four bytes a pair.
class Distances {
 public:
  Distances(const Graph& graph, const OnProgress& on_progress);

  std::size_t sites() const { return sites_; }
  float between(std::size_t a, std::size_t b) const { return latency_ms_[a * sites_ + b]; }

  /// Up to `count` other sites, the nearest first.
  std::vector<std::size_t> nearest(std::size_t site, std::size_t count) const;

 private:
  std::size_t sites_;
  std::vector<float> latency_ms_;
};

}  // namespace fog
