#include "fog/plan/placement_study.hpp"

#include <algorithm>
#include <numeric>

#include "fog/testing/environment.hpp"
#include "fog/testing/matchers.hpp"
#include "fog/treegen/topology/generators.hpp"
#include "fog/treegen/topology/topology_file.hpp"

namespace fog::plan {
namespace {

Graph network_of(std::string_view edges) {
  return parse_topology(edges, "edges").value().graph;
}

const StrategyOutcome& outcome_of(const PlacementStudy& study, PlacementStrategy strategy) {
  return *std::ranges::find(study.outcomes, strategy, &StrategyOutcome::strategy);
}

TEST(PlacementStudy, MeasuresTheNearestPiecesNeeded) {
  // Each site has a piece of each object, and fetches one more from its nearest neighbour.
  const PlacementStudy study =
      study_placement(network_of("a,b,1\nb,c,4\n"), {.pieces = 3, .needed = 2, .objects = 10})
          .value();
  ASSERT_EQ(study.outcomes.size(), placement_strategies().size());
  for (const StrategyOutcome& outcome : study.outcomes) {
    EXPECT_THAT(outcome.pieces_by_site, testing::Each(10));
    EXPECT_NEAR(outcome.read_ms, (1 + 1 + 4) / 3.0, 1e-9);
    EXPECT_NEAR(outcome.piece_ms, 1, 1e-9);
    EXPECT_EQ(outcome.lost, 0);
    EXPECT_NEAR(outcome.lost_with_region, 1, 1e-9);
  }
}

TEST(PlacementStudy, CountsWhatAFailedClusterTakes) {
  const PlacementStudy study =
      study_placement(
          network_of("a,b,1\nb,c,90\nc,d,1\n"),
          {.pieces = 2, .needed = 1, .copies = true, .clusters = 2, .failed_percent = 100})
          .value();
  EXPECT_EQ(study.failed_sites.size(), 2);
  // One of the six pairs of sites is the failed one.
  const StrategyOutcome& random = outcome_of(study, PlacementStrategy::rnd);
  EXPECT_NEAR(random.lost, 1 / 6.0, 0.02);
  EXPECT_NEAR(random.lost_with_cluster, 1 / 6.0, 0.02);
  EXPECT_EQ(random.luckiest.after_failure.unreadable, random.lost);
  EXPECT_EQ(random.writer_read_ms, 0);
  EXPECT_EQ(outcome_of(study, PlacementStrategy::rr).lost, 0);
}

TEST(PlacementStudy, DegreeShortensFetchesAndOverloadsHubsOfAScaleFreeNetwork) {
  const PlacementStudy study =
      study_placement(scale_free_graph({.sites = 150}),
                      {.strategies = {PlacementStrategy::deg}, .objects = 300})
          .value();
  ASSERT_EQ(study.outcomes.size(), 2);
  const StrategyOutcome& random = study.outcomes[0];
  const StrategyOutcome& degree = study.outcomes[1];
  EXPECT_LT(degree.piece_ms, random.piece_ms);
  EXPECT_LT(*degree.p_by_site, 0.05);
  EXPECT_GT(std::ranges::max(degree.pieces_by_site), 2 * std::ranges::max(random.pieces_by_site));
  EXPECT_EQ(degree.pieces_by_site[degree.luckiest.site], std::ranges::max(degree.pieces_by_site));
  EXPECT_EQ(std::reduce(degree.pieces_by_site.begin(), degree.pieces_by_site.end()), 300 * 14);
}

TEST(PlacementStudy, TheDefaultLosesLessWithARegionThanRandomAndReadsNoFarther) {
  const PlacementStudy study =
      study_placement(read_topology(source_file("topologies/europe16.gml")).value().graph,
                      {.pieces = 2, .needed = 1, .copies = true, .strategies = {kDefaultPlacement}})
          .value();
  const StrategyOutcome& chosen = outcome_of(study, kDefaultPlacement);
  EXPECT_LT(chosen.lost_with_region, study.outcomes[0].lost_with_region / 2);
  EXPECT_LT(chosen.read_ms, study.outcomes[0].read_ms);
}

}  // namespace
}  // namespace fog::plan
