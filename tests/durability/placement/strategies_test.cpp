#include <algorithm>
#include <set>

#include "fog/treegen/topology/generators.hpp"
#include "networks.hpp"

namespace fog {
namespace {

using enum PlacementStrategy;
using testing::AllOf;
using testing::Each;
using testing::ElementsAre;
using testing::Ge;
using testing::Le;

constexpr std::size_t kTownSites = 10;

Sites per_town(const Placer& placer, const PlacementRequest& request, std::size_t pieces) {
  Sites counts(placer.network().size() / kTownSites);
  const Sites chosen = placer.choose(request, pieces).value();
  for (const std::size_t site : chosen) {
    ++counts[site / kTownSites];
  }
  return counts;
}

TEST(Strategies, RandomAndRingLoadSitesAlike) {
  for (const PlacementStrategy strategy : {rnd, ring}) {
    EXPECT_THAT(pieces_by_site(Placer(towns(2, 5)), strategy, 2000, 3),
                Each(AllOf(Ge(530), Le(670))));
  }
}

TEST(Strategies, RoundRobinSpreadsOverClustersFromAnyStart) {
  const Placer placer(towns(4, kTownSites), {.clusters = 4});
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    EXPECT_THAT(per_town(placer, {rr, seed}, 14), testing::UnorderedElementsAre(4, 4, 3, 3));
  }
  EXPECT_THAT(pieces_by_site(placer, rr, 1000, 2), Each(AllOf(Ge(25), Le(75))));
}

TEST(Strategies, ALostPieceIsReplacedInItsOwnCluster) {
  const Placer placer(towns(4, kTownSites), {.clusters = 4});
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    EXPECT_THAT(per_town(placer, {.strategy = rr, .seed = seed, .holders = {3, 14, 35}}, 1),
                ElementsAre(0, 0, 1, 0));
  }
}

TEST(Strategies, DegreeDrawsInProportionToLinks) {
  // The hub of a star has half of all the ends of links.
  const Placer placer(towns(1, 21));
  EXPECT_NEAR(static_cast<double>(pieces_by_site(placer, deg, 1000, 1)[0]), 500, 50);
  // The second piece is drawn at random from the other twenty.
  EXPECT_NEAR(static_cast<double>(pieces_by_site(placer, drnd, 1000, 2)[0]), 525, 50);
  EXPECT_NEAR(static_cast<double>(pieces_by_site(placer, deg, 1000, 2)[0]), 756, 50);
}

TEST(Strategies, ClusterAwareKeepsThePapersShares) {
  const Placer placer(towns(4, kTownSites), {.clusters = 4});
  EXPECT_THAT(per_town(placer, {ca, 1, 5}, 14), ElementsAre(8, 4, 2, 0));
  EXPECT_THAT(per_town(placer, {ca, 1, 35}, 7), ElementsAre(0, 1, 2, 4));
  EXPECT_THAT(per_town(placer, {ca, 1, 5}, 33), ElementsAre(10, 10, 10, 3));
}

TEST(Strategies, DistanceAwareKeepsThePapersShares) {
  EXPECT_THAT(per_town(Placer(towns(3, kTownSites)), {da3, 1, 5}, 14), ElementsAre(8, 4, 2));
  EXPECT_THAT(per_town(Placer(towns(4, kTownSites)), {da4, 1, 5}, 14), ElementsAre(7, 4, 2, 1));
  EXPECT_THAT(per_town(Placer(towns(5, kTownSites)), {da5, 1, 5}, 14), ElementsAre(6, 5, 1, 1, 1));
}

TEST(Strategies, DistanceAwareBeginsAtTheWriterAndSharesOutAnEmptyRange) {
  const Placer placer(towns(3, kTownSites));
  EXPECT_EQ(placer.order({da3, 1, 15}).front(), 15);
  EXPECT_EQ(per_town(placer, {da3, 1, 15}, 12)[1], 8);
}

TEST(Strategies, TwoChoicesEvensOutTheLoad) {
  EXPECT_THAT(pieces_by_site(Placer(towns(2, 10)), two_choices, 1000, 4),
              Each(AllOf(Ge(192), Le(204))));
}

TEST(Strategies, RingHasOneSetOfHoldersForEachSite) {
  const Placer placer(towns(2, 5));
  std::set<Sites> sets;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    sets.insert(placer.choose({ring, seed}, 3).value());
  }
  EXPECT_EQ(sets.size(), 10);
}

TEST(Strategies, ANewSiteMovesAtMostOnePieceOfAnObject) {
  const Placer before(towns(1, 10));
  const Placer after(towns(1, 11));
  for (const PlacementStrategy strategy : {rnd, ring}) {
    for (std::uint64_t seed = 0; seed < 200; ++seed) {
      const Sites old = before.choose({strategy, seed}, 4).value();
      EXPECT_LE(std::ranges::count_if(after.choose({strategy, seed}, 4).value(),
                                      [&](auto site) { return !std::ranges::count(old, site); }),
                1);
    }
  }
}

}  // namespace
}  // namespace fog
