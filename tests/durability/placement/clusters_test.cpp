#include "fog/durability/placement/clusters.hpp"

#include "networks.hpp"

namespace fog {
namespace {

Graph placed_at(const std::vector<Coordinates>& positions) {
  Graph graph = towns(1, positions.size());
  for (std::size_t site = 0; site < positions.size(); ++site) {
    graph.sites[site].position = positions[site];
  }
  return graph;
}

TEST(Clusters, FollowGreatCirclesOverTheDateLineAndThePole) {
  const Graph graph = placed_at({{0, 179}, {1, -179}, {0, 100}, {1, 101}, {89, 0}, {89, 180}});
  EXPECT_EQ(placement::find_clusters(graph, {0, 1, 2, 3, 4, 5}, 3).of_site,
            (Sites{0, 0, 1, 1, 2, 2}));
}

TEST(Clusters, FollowLatenciesWithoutCoordinates) {
  const auto clusters = placement::find_clusters(towns(3, 2), {0, 1, 2, 3, 4, 5}, 3);
  EXPECT_EQ(clusters.of_site, (Sites{0, 0, 1, 1, 2, 2}));
  EXPECT_EQ(clusters.borders, (std::vector<Sites>{{0, 1, 2}, {1, 0, 1}, {2, 1, 0}}));
}

TEST(Clusters, AreNoMoreThanTheDistinctPlaces) {
  const Graph graph = placed_at({{48, 2}, {48, 2}, {48, 2}, {52, 13}});
  EXPECT_EQ(placement::find_clusters(graph, {0, 1, 2, 3}, 4).of_site, (Sites{0, 0, 0, 1}));
}

}  // namespace
}  // namespace fog
