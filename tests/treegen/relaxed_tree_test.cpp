#include "fog/treegen/relaxed_tree.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/environment.hpp"
#include "fog/treegen/shape.hpp"
#include "fog/treegen/topology/dice.hpp"
#include "fog/treegen/topology/generators.hpp"
#include "fog/treegen/topology/topology_file.hpp"

namespace fog {
namespace {

Graph graph_of(const std::string& text) {
  return parse_topology(text, "f").value().graph;
}

/// Each site's parent, in the order of the sites.
std::string parents(const Graph& graph, const Tree& tree) {
  std::string text;
  for (const auto& parent : tree.parent) {
    text += (text.empty() ? "" : " ") + (parent ? graph.sites[*parent].name : "-");
  }
  return text;
}

TEST(RelaxedTree, IsThePapersOnItsNetworks) {
  const Graph renater = read_topology(source_file("topologies/renater8.csv")).value().graph;
  EXPECT_EQ(parents(renater, lightest_tree(renater)),
            "site6 site5 site6 site3 site6 - site5 site6");
  EXPECT_EQ(weight_ms(lightest_tree(renater)), 56);
  const Graph micro = read_topology(source_file("topologies/micro5.csv")).value().graph;
  EXPECT_EQ(parents(micro, lightest_tree(micro)), "site4 site5 site1 - site4");
  EXPECT_EQ(weight_ms(lightest_tree(micro)), 606);
}

TEST(RelaxedTree, TakesADeeperParentThatCostsLittleMore) {
  const Graph graph = graph_of("r,a,1\na,b,1\nr,b,2.6");
  EXPECT_EQ(parents(graph, relaxed_tree(graph, 2, 1)), "r r -");
  EXPECT_DOUBLE_EQ(weight_ms(relaxed_tree(graph, 2, 1)), 3.6);
  EXPECT_EQ(parents(graph, relaxed_tree(graph, 2, 1.2)), "r a -");
  EXPECT_DOUBLE_EQ(weight_ms(relaxed_tree(graph, 2, 1.2)), 4);
}

TEST(RelaxedTree, TakesAnOfferExactlyAtTheBoundDespiteRounding) {
  const Graph graph = graph_of("r,a,0.1\na,b,0.1\nr,b,0.25");
  EXPECT_EQ(parents(graph, relaxed_tree(graph, 2, 1.2)), "r a -");
}

TEST(RelaxedTree, TakesTheCheapestOfEquallyDeepOffers) {
  const Graph graph = graph_of("r,a,1\nr,b,1\na,c,1.1\nb,c,1");
  EXPECT_EQ(parents(graph, relaxed_tree(graph, 3)), "r r b -");
}

TEST(LightestTree, IsNoHeavierThanThatOfAnyRoot) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Graph graph = (seed % 2 == 0 ? random_geometric_graph
                                       : scale_free_graph)({.sites = 1 + 3 * seed, .seed = seed});
    std::vector<double> weights(graph.sites.size());
    for (std::size_t root = 0; root < weights.size(); ++root) {
      weights[root] = weight_ms(relaxed_tree(graph, root));
    }
    EXPECT_NEAR(weight_ms(lightest_tree(graph)), std::ranges::min(weights), 1e-9) << seed;
  }
}

TEST(LightestTree, DoesNotDependOnTheOrderOfRowsEvenWhenAllTie) {
  constexpr std::size_t kSites = 12;
  const auto tree_of_shuffled_rings = [](std::uint64_t seed) {
    Dice dice(seed);
    std::string text;
    for (const std::size_t row : dice.order(2 * kSites)) {
      const std::size_t from = row % kSites;
      const std::size_t to = (from + (row < kSites ? 1 : 3)) % kSites;
      text += dice.below(2) == 0 ? fmt::format("s{},s{},1\n", from, to)
                                 : fmt::format("s{},s{},1\n", to, from);
    }
    const Graph graph = graph_of(text);
    return parents(graph, lightest_tree(graph));
  };
  for (std::uint64_t seed = 1; seed < 20; ++seed) {
    EXPECT_EQ(tree_of_shuffled_rings(seed), tree_of_shuffled_rings(0)) << seed;
  }
}

}  // namespace
}  // namespace fog
