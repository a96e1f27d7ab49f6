#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"

namespace fog {

/// How the sites for an object's pieces, its copies or shards, are chosen. The first eight are from
/// Barbi et al., "Block placement strategies for fault-resilient distributed tuple spaces". Store
/// and send a strategy by its name, never by its number.
enum class PlacementStrategy { rnd, rr, deg, ca, da3, da4, da5, drnd, two_choices, ring };

/// docs/reference/planning.md gives the measurements behind it.
constexpr PlacementStrategy kDefaultPlacement = PlacementStrategy::rr;

/// As users write it, such as "da3" or "two-choices".
std::string_view name_of(PlacementStrategy strategy);

/// An unknown name is bad input, and the message lists the known ones.
Result<PlacementStrategy> parse_placement(std::string_view name);

/// Every strategy, `rnd` first.
std::vector<PlacementStrategy> placement_strategies();
std::vector<std::string> placement_names();

}  // namespace fog
