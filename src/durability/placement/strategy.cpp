#include "fog/durability/placement/strategy.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "fog/base/check.hpp"
#include "fog/durability/placement/pools.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

struct StrategyEntry {
  PlacementStrategy strategy;
  std::string_view name;
  placement::Pools (*pools)(const placement::Draw&);
};

constexpr std::array<StrategyEntry, 10> kStrategies{{
    {PlacementStrategy::rnd, "rnd", placement::at_random},
    {PlacementStrategy::rr, "rr", placement::round_robin},
    {PlacementStrategy::deg, "deg", placement::by_degree},
    {PlacementStrategy::ca, "ca", placement::cluster_aware},
    {PlacementStrategy::da3, "da3", placement::in_three_ranges},
    {PlacementStrategy::da4, "da4", placement::in_four_ranges},
    {PlacementStrategy::da5, "da5", placement::in_five_ranges},
    {PlacementStrategy::drnd, "drnd", placement::by_degree_and_at_random},
    {PlacementStrategy::two_choices, "two-choices", placement::two_choices},
    {PlacementStrategy::ring, "ring", placement::round_the_ring},
}};

const StrategyEntry& entry_of(PlacementStrategy strategy) {
  const auto* entry = std::ranges::find(kStrategies, strategy, &StrategyEntry::strategy);
  FOG_CHECK(entry != kStrategies.end());
  return *entry;
}

}  // namespace

std::string_view name_of(PlacementStrategy strategy) {
  return entry_of(strategy).name;
}

Result<PlacementStrategy> parse_placement(std::string_view name) {
  const auto* entry = std::ranges::find(kStrategies, lowered(name), &StrategyEntry::name);
  if (entry == kStrategies.end()) {
    return bad_input("{} is not a placement strategy; use one of {}", cited(name),
                     fmt::join(placement_names(), ", "));
  }
  return entry->strategy;
}

std::vector<PlacementStrategy> placement_strategies() {
  std::vector<PlacementStrategy> strategies(kStrategies.size());
  std::ranges::transform(kStrategies, strategies.begin(), &StrategyEntry::strategy);
  return strategies;
}

std::vector<std::string> placement_names() {
  std::vector<std::string> names(kStrategies.size());
  std::ranges::transform(kStrategies, names.begin(), &StrategyEntry::name);
  return names;
}

placement::Pools placement::pools_of(PlacementStrategy strategy, const Draw& draw) {
  return entry_of(strategy).pools(draw);
}

}  // namespace fog
