#include "fog/treegen/topology/generators.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/treegen/topology/adjacency.hpp"
#include "fog/treegen/topology/topology_file.hpp"

namespace fog {
namespace {

std::size_t highest_degree(const Graph& graph) {
  const Adjacency adjacency(graph);
  std::size_t highest = 0;
  for (std::size_t site = 0; site < adjacency.sites(); ++site) {
    highest = std::max(highest, adjacency.from(site).size());
  }
  return highest;
}

TEST(Generators, MakeConnectedNetworksThatReadBackTheSame) {
  for (const auto generate : {random_geometric_graph, scale_free_graph}) {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
      const Graph graph = generate({.sites = 2 + 5 * seed, .degree = 2 + seed % 5, .seed = seed});
      ASSERT_EQ(connected_parts(graph).size(), 1) << seed;
      const std::string text = generated_edge_list(graph);
      EXPECT_EQ(generated_edge_list(parse_topology(text, "f").value().graph), text) << seed;
    }
  }
}

TEST(Generators, FollowTheirSeed) {
  for (const auto generate : {random_geometric_graph, scale_free_graph}) {
    EXPECT_EQ(generated_edge_list(generate({.seed = 1})),
              generated_edge_list(generate({.seed = 1})));
    EXPECT_NE(generated_edge_list(generate({.seed = 1})),
              generated_edge_list(generate({.seed = 2})));
  }
}

TEST(Generators, MeetTheDegreeAndOnlyScaleFreeHasHubs) {
  const Graph geometric = random_geometric_graph({.sites = 2000, .degree = 7});
  const Graph scale_free = scale_free_graph({.sites = 2000, .degree = 7});
  EXPECT_NEAR(static_cast<double>(geometric.links.size()), 7000, 350);
  EXPECT_NEAR(static_cast<double>(scale_free.links.size()), 7000, 350);
  EXPECT_LT(highest_degree(geometric), 25);
  EXPECT_GT(highest_degree(scale_free), 80);
}

}  // namespace
}  // namespace fog
