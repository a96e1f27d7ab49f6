#include <initializer_list>

#include "fog/durability/placement/pools.hpp"

// `da3`, `da4` and `da5`: the writer, and random sites in ranges of distance from it. The shares
// are the paper's for 14 pieces, with the writer's own piece counted in the nearest range.

namespace fog::placement {
namespace {

struct DistanceRange {
  double from_percent = 0;  ///< Of the network's diameter.
  std::size_t share = 0;
};

Pools in_ranges(const Draw& draw, std::initializer_list<DistanceRange> ranges) {
  Pools pools;
  pools.reserve(ranges.size());
  for (const DistanceRange& range : ranges) {
    pools.push_back({.share = range.share});
  }
  const std::vector<double>& latencies = draw.network.latencies_ms(draw.writer);
  for (const std::size_t site : draw.sites) {
    const auto passed = std::count_if(ranges.begin() + 1, ranges.end(), [&](const auto& range) {
      return 100 * latencies[site] > range.from_percent * draw.network.diameter_ms();
    });
    std::vector<std::size_t>& sites = pools[passed].sites;
    sites.insert(site == draw.writer ? sites.begin() : sites.end(), site);
  }
  return pools;
}

}  // namespace

Pools in_three_ranges(const Draw& draw) {
  return in_ranges(draw, {{0, 8}, {33, 4}, {66, 2}});
}

Pools in_four_ranges(const Draw& draw) {
  return in_ranges(draw, {{0, 7}, {25, 4}, {50, 2}, {70, 1}});
}

Pools in_five_ranges(const Draw& draw) {
  return in_ranges(draw, {{0, 6}, {20, 5}, {40, 1}, {60, 1}, {80, 1}});
}

}  // namespace fog::placement
