#include <algorithm>
#include <set>
#include <string>

#include "fog/testing/matchers.hpp"
#include "fog/treegen/topology/dice.hpp"
#include "fog/treegen/topology/generators.hpp"
#include "networks.hpp"

namespace fog {
namespace {

class EveryStrategy : public testing::TestWithParam<PlacementStrategy> {};

std::vector<std::string> names_in(const Graph& graph, const Sites& sites) {
  std::vector<std::string> names(sites.size());
  std::ranges::transform(sites, names.begin(), [&](auto site) { return graph.sites[site].name; });
  return names;
}

TEST_P(EveryStrategy, HasANameThatParses) {
  EXPECT_EQ(parse_placement(name_of(GetParam())).value(), GetParam());
}

TEST_P(EveryStrategy, OrdersExactlyTheEligibleSitesThatHoldNothing) {
  Dice dice(1);
  for (const std::size_t sites : {1, 2, 3, 8, 40}) {
    const Placer placer(random_geometric_graph({.sites = sites}));
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
      PlacementRequest request{GetParam(), seed, dice.below(sites)};
      Sites expected;
      for (std::size_t site = 0; site < sites; ++site) {
        request.eligible.push_back(dice.below(4) != 0);
        request.loads.push_back(dice.below(5));
        if (dice.below(5) == 0) {
          request.holders.push_back(site);
        } else if (request.eligible.back()) {
          expected.push_back(site);
        }
      }
      EXPECT_THAT(placer.order(request), testing::UnorderedElementsAreArray(expected));
      EXPECT_EQ(placer.choose(request, expected.size()).value(), placer.order(request));
      EXPECT_TRUE(fails_with(placer.choose(request, expected.size() + 1), Code::unavailable,
                             fmt::format("only {} can take one", expected.size())));
    }
  }
}

TEST_P(EveryStrategy, ReplacesADeadSiteAndMovesNoOtherPiece) {
  const Placer placer(scale_free_graph({.sites = 16}));
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    PlacementRequest request{GetParam(), seed, seed % 16, std::vector(16, true)};
    Sites survivors = placer.choose(request, 6).value();
    request.eligible[survivors[seed % 6]] = false;
    std::erase_if(survivors, [&](std::size_t site) { return !request.eligible[site]; });
    EXPECT_THAT(placer.choose(request, 6).value(), testing::IsSupersetOf(survivors));
  }
}

TEST_P(EveryStrategy, ContinuesItsOrderFromTheHolders) {
  const Placer placer(towns(4, 5));
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    PlacementRequest request{GetParam(), seed, seed};
    const Sites whole = placer.order(request);
    request.holders.assign(whole.begin(), whole.begin() + 5);
    EXPECT_EQ(placer.order(request), Sites(whole.begin() + 5, whole.end()));
  }
}

TEST_P(EveryStrategy, IgnoresIndexesAndFormerMembers) {
  for (const Graph& graph : {towns(3, 6), scale_free_graph({.sites = 18})}) {
    Graph reversed = graph;
    std::ranges::reverse(reversed.sites);
    for (Graph::Link& link : reversed.links) {
      link = {17 - link.to, 17 - link.from, link.latency_ms};
    }
    reversed.sites.push_back({.name = "gone"});
    const Placer one(graph);
    const Placer other(reversed, {.members = Dice(1).order(18)});
    for (std::uint64_t seed = 0; seed < 18; ++seed) {
      EXPECT_EQ(names_in(graph, one.order({GetParam(), seed, seed})),
                names_in(reversed, other.order({GetParam(), seed, 17 - seed})));
    }
    EXPECT_EQ(names_in(graph, one.order({GetParam(), 1, 99})),
              names_in(reversed, other.order({GetParam(), 1, 18})));
  }
}

TEST_P(EveryStrategy, CopesWithSitesThatNoLinkReaches) {
  Graph graph = towns(2, 3);
  graph.sites.push_back({.name = "island"});
  for (const std::size_t writer : {0, 6}) {
    EXPECT_EQ(Placer(graph).order({GetParam(), 1, writer}).size(), 7);
  }
}

INSTANTIATE_TEST_SUITE_P(Placer, EveryStrategy, testing::ValuesIn(placement_strategies()),
                         [](const auto& test) {
                           std::string name(name_of(test.param));
                           std::ranges::replace(name, '-', '_');
                           return name;
                         });

TEST(Placer, ListsTheStrategiesWhenANameIsUnknown) {
  EXPECT_TRUE(fails_with(parse_placement("nearest"), Code::bad_input,
                         "rnd, rr, deg, ca, da3, da4, da5, drnd, two-choices, ring"));
}

}  // namespace
}  // namespace fog
