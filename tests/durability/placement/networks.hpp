#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "fog/durability/placement/placer.hpp"

namespace fog {

using Sites = std::vector<std::size_t>;

/// Towns in a row, 100 ms apart, each a star of sites that are 1 ms from its first. Site i is in
/// town i / sites_each.
inline Graph towns(std::size_t count, std::size_t sites_each) {
  Graph graph;
  for (std::size_t site = 0; site < count * sites_each; ++site) {
    graph.sites.push_back({.name = fmt::format("site{}", site)});
    if (site % sites_each != 0) {
      graph.links.push_back({site - site % sites_each, site, 1});
    } else if (site != 0) {
      graph.links.push_back({site - sites_each, site, 100});
    }
  }
  return graph;
}

/// How many pieces each site gets of that many objects, all written at site 0.
inline std::vector<std::uint64_t> pieces_by_site(const Placer& placer, PlacementStrategy strategy,
                                                 std::size_t objects, std::size_t pieces) {
  PlacementRequest request{.strategy = strategy};
  request.loads.resize(placer.network().size());
  for (request.seed = 0; request.seed < objects; ++request.seed) {
    const Sites chosen = placer.choose(request, pieces).value();
    for (const std::size_t site : chosen) {
      ++request.loads[site];
    }
  }
  return request.loads;
}

}  // namespace fog
