#include "fog/treegen/read_model.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/environment.hpp"
#include "fog/treegen/relaxed_tree.hpp"
#include "fog/treegen/topology/dice.hpp"
#include "fog/treegen/topology/generators.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"
#include "fog/treegen/topology/topology_file.hpp"

namespace fog {
namespace {

using Latencies = std::vector<std::vector<double>>;

/// Plays the protocol for one object, with the sites in this order, and adds up what it costs.
void play(const std::vector<std::size_t>& order, const Tree& tree, const Latencies& latency,
          ExpectedRead& sum) {
  std::vector<std::vector<std::size_t>> records(order.size());
  for (const std::size_t site : order) {
    const bool reads = site != order.front();
    for (std::optional server = site; server; server = tree.parent[*server]) {
      const std::vector<std::size_t> holders = records[*server];
      records[*server].push_back(site);
      if (reads) {
        sum.lookup_ms += 2 * latency[site][*server];
        sum.read_ms += 2 * latency[site][*server];
        sum.root_share += *server == tree.root ? 1 : 0;
      }
      if (!holders.empty()) {
        const auto distance = [&](std::size_t holder) { return latency[site][holder]; };
        sum.read_ms += 2 * distance(std::ranges::min(holders, {}, distance));
        break;
      }
    }
  }
}

Tree random_tree(std::size_t sites, Dice& dice) {
  const std::vector<std::size_t> order = dice.order(sites);
  Tree tree{.root = order[0], .parent = std::vector<std::optional<std::size_t>>(sites)};
  for (std::size_t place = 1; place < sites; ++place) {
    tree.parent[order[place]] = order[dice.below(place)];
  }
  return tree;
}

TEST(ReadModel, IsTheMeanOfPlayingEveryOrder) {
  for (std::uint64_t seed = 0; seed < 15; ++seed) {
    const std::size_t sites = 2 + seed % 5;
    const Graph graph = scale_free_graph({.sites = sites, .degree = 3, .seed = seed});
    Dice dice(seed);
    const Tree tree = random_tree(sites, dice);
    Latencies latency(sites);
    std::vector<std::size_t> order(sites);
    for (std::size_t site = 0; site < sites; ++site) {
      latency[site] = shortest_paths(graph, site).latency_ms;
      order[site] = site;
    }
    ExpectedRead sum;
    double reads = 0;
    do {
      play(order, tree, latency, sum);
      reads += static_cast<double>(sites - 1);
    } while (std::ranges::next_permutation(order).found);

    const ExpectedRead model = expected_read(graph, tree);
    EXPECT_NEAR(model.lookup_ms, sum.lookup_ms / reads, 1e-9) << seed;
    EXPECT_NEAR(model.read_ms / (sum.read_ms / reads), 1, 1e-4) << seed;
    EXPECT_NEAR(model.root_share, sum.root_share / reads, 1e-9) << seed;
  }
}

TEST(ReadModel, GivesTheReferenceFiguresForRenater8) {
  const Graph graph = read_topology(source_file("topologies/renater8.csv")).value().graph;
  const ExpectedRead model = expected_read(graph, lightest_tree(graph));
  EXPECT_NEAR(model.lookup_ms, 8.43, 0.005);
  EXPECT_NEAR(model.read_ms, 21.1, 0.1);
}

TEST(ReadModel, IsZeroForOneSite) {
  const Graph graph = scale_free_graph({.sites = 1});
  EXPECT_EQ(expected_read(graph, lightest_tree(graph)).read_ms, 0);
}

}  // namespace
}  // namespace fog
