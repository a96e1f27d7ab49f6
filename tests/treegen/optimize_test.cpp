#include "fog/treegen/optimize.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/matchers.hpp"
#include "fog/treegen/read_model.hpp"
#include "fog/treegen/relaxed_tree.hpp"
#include "fog/treegen/topology/generators.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"
#include "fog/treegen/trial_tree.hpp"

namespace fog {
namespace {

constexpr double kBrief = 0.005;

TEST(Optimize, IsNeverWorseThanItsStart) {
  for (std::uint64_t seed = 0; seed < 16; ++seed) {
    const Graph graph = (seed % 2 == 0 ? random_geometric_graph
                                       : scale_free_graph)({.sites = 1 + seed, .seed = seed});
    const Tree start = lightest_tree(graph);
    for (const double effort : {0.0, kBrief}) {
      const SearchOutcome outcome =
          optimize_tree(graph, start, {.seed = seed, .effort = effort}).value();
      EXPECT_EQ(outcome.start_read_ms, expected_read(graph, start).read_ms) << seed;
      EXPECT_EQ(outcome.read_ms, expected_read(graph, outcome.tree).read_ms) << seed;
      EXPECT_LE(outcome.read_ms, outcome.start_read_ms) << seed;
    }
  }
}

TEST(Optimize, FindsAFasterTreeWithShortestPathsForLinks) {
  const Graph graph = random_geometric_graph({.sites = 50});
  const SearchOutcome outcome =
      optimize_tree(graph, lightest_tree(graph), {.effort = kBrief}).value();
  EXPECT_LT(outcome.read_ms, 0.9 * outcome.start_read_ms);
  for (std::size_t site = 0; site < graph.sites.size(); ++site) {
    const std::size_t parent = outcome.tree.parent[site].value_or(site);
    EXPECT_NEAR(outcome.tree.latency_ms[site], shortest_paths(graph, site).latency_ms[parent],
                1e-6);
  }
}

TEST(Optimize, ImprovesANetworkOfHubsToo) {
  const Graph graph = scale_free_graph({.sites = 200});
  const SearchOutcome outcome =
      optimize_tree(graph, lightest_tree(graph), {.effort = 0.03}).value();
  EXPECT_LT(outcome.read_ms, 0.95 * outcome.start_read_ms);
}

TEST(Optimize, FollowsItsSeedKeepsAChosenRootAndReportsProgress) {
  const Graph graph = random_geometric_graph({.sites = 40});
  std::vector<double> shares;
  const auto search = [&](std::uint64_t seed) {
    shares.clear();
    return optimize_tree(graph, relaxed_tree(graph, 7),
                         {.seed = seed, .keep_root = true, .effort = kBrief},
                         [&](double share) { shares.push_back(share); })
        .value()
        .tree;
  };
  const Tree tree = search(1);
  EXPECT_EQ(tree.root, 7);
  EXPECT_EQ(search(1).parent, tree.parent);
  EXPECT_NE(search(2).parent, tree.parent);
  EXPECT_TRUE(std::ranges::is_sorted(shares));
  EXPECT_DOUBLE_EQ(shares.back(), 1);
}

TEST(Optimize, RefusesANetworkOverItsLimit) {
  const Graph graph = scale_free_graph({.sites = SearchOptions::kMostSites + 1, .degree = 2});
  EXPECT_TRUE(fails_with(optimize_tree(graph, relaxed_tree(graph, 0)), Code::bad_input,
                         "at most 10000 sites"));
}

TEST(TrialTree, PricesChangesAsTheModelDoes) {
  constexpr std::size_t kSites = 10;
  const Graph graph = random_geometric_graph({.sites = kSites});
  const Distances distances(graph, {});
  Tree tree = relaxed_tree(graph, 0);
  std::vector<std::size_t> parents(kSites);
  std::ranges::transform(tree.parent, parents.begin(),
                         [](auto parent) { return parent.value_or(TrialTree::kNoParent); });
  Dice dice(1);
  TrialTree trial(distances, parents, 4000, dice);

  double priced_ms = expected_read(graph, tree).read_ms;
  for (int change = 0; change < 40; ++change) {
    const std::size_t site = dice.below(kSites);
    const std::size_t parent = dice.below(kSites);
    if (trial.in_subtree(parent, site)) {
      continue;
    }
    trial.set_parent(site, parent);
    const double price_ms = trial.price_change_ms() / (kSites - 1);
    if (dice.below(2) == 0) {
      trial.undo();
    } else {
      trial.keep();
      tree.parent[site] = parent;
      priced_ms += price_ms;
    }
    EXPECT_NEAR(priced_ms / expected_read(graph, tree).read_ms, 1, 0.01) << change;
  }
}

}  // namespace
}  // namespace fog
