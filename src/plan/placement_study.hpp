#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/durability/placement/strategy.hpp"
#include "fog/plan/report/statistics.hpp"
#include "fog/treegen/topology/graph.hpp"

// The study of Barbi et al., "Block placement strategies for fault-resilient distributed tuple
// spaces", with the store's own Placer. Each object is written at a random site. A reader fetches
// the nearest pieces that it needs, and a distance is the one-way latency of the fastest route.

namespace fog::plan {

struct PlacementSetup {
  std::size_t pieces = 14;
  std::size_t needed = 10;
  /// The pieces are whole copies, and the writer keeps the first.
  bool copies = false;
  /// `rnd` is studied in any case, to compare the others with.
  std::vector<PlacementStrategy> strategies = placement_strategies();
  std::uint64_t objects = 3000;
  std::optional<std::uint64_t> clusters;
  /// This much of the largest cluster fails, rounded up to whole sites. Their links fail with them.
  double failed_percent = 1;
  std::uint64_t seed = 1;
};

/// One site's reads of every object.
struct Fetches {
  std::optional<Distribution> piece_ms;  ///< Nothing if it can read no object.
  double unreadable = 0;                 ///< The share of objects with too few pieces within reach.
};

struct Reader {
  std::size_t site = 0;
  Fetches healthy;
  Fetches after_failure;
};

struct StrategyOutcome {
  PlacementStrategy strategy = PlacementStrategy::rnd;
  std::vector<std::uint64_t> pieces_by_site;
  /// Of the sites that do not fail, those with the most and the fewest pieces.
  Reader luckiest;
  Reader unluckiest;

  // Means over all objects, and over all sites or a sample of a thousand:
  double piece_ms = 0;
  double read_ms = 0;  ///< The farthest piece needed, which a parallel read waits for.
  double writer_read_ms = 0;

  /// Welch's t-tests against `rnd`: of each site's total distance, and of a thousand single
  /// fetches.
  std::optional<double> p_by_site;
  std::optional<double> p_by_fetch;

  // Shares of objects with too few pieces left:
  double lost = 0;               ///< After the failure.
  double lost_with_cluster = 0;  ///< After a whole cluster fails; the mean over the clusters.
  /// After a region fails: a site and those nearest to it. Unlike a cluster, no strategy knows its
  /// borders. The mean over the sites, or a sample of them.
  double lost_with_region = 0;
};

struct PlacementStudy {
  PlacementSetup setup;
  std::vector<std::size_t> cluster_sizes;
  std::vector<std::size_t> failed_sites;
  std::size_t region_size = 0;
  std::vector<StrategyOutcome> outcomes;  ///< `rnd` first.
};

/// `graph` is connected. It is bad input if it has too few sites for the pieces, or too many to
/// study. `on_progress`, if any, is told what share is done.
Result<PlacementStudy> study_placement(const Graph& graph, const PlacementSetup& setup,
                                       const std::function<void(double)>& on_progress = {});

}  // namespace fog::plan
