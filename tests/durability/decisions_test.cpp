// What is missing, who makes it, what may go, and which shards a read asks for.

#include "fog/durability/decisions.hpp"

#include <gmock/gmock.h>

#include "fog/clusters/kept_bucket.hpp"
#include "fog/durability/placement/strategy.hpp"
#include "fog/testing/matchers.hpp"

namespace fog::durability {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr Erasure kTwoPlusOne{2, 1};
constexpr Need kShardsAlone{0, kTwoPlusOne};

Piece copy_at(SiteId site, bool written = false) {
  return {.site = site, .written = written};
}

Piece shard_at(SiteId site, int index, bool damaged = false) {
  return {.site = site, .erasure = kTwoPlusOne, .index = index, .damaged = damaged};
}

SiteView all_up(std::size_t count = 6) {
  return {std::vector<SiteView::State>(count, {Presence::up})};
}

TEST(Policy, SaysWhyItIsRefused) {
  EXPECT_TRUE(succeeded(buckets::check_policy(policy_of(2, 4, 2), 8)));
  EXPECT_TRUE(
      fails_with(buckets::check_policy(policy_of(3, 4, 2), 8), Code::bad_input,
                 "3 copies and 4+2 shards need 9 sites, one for each, and the bucket has 8"));
  EXPECT_TRUE(
      fails_with(buckets::check_policy(policy_of(0), 8), Code::bad_input, "nothing would be kept"));
  EXPECT_TRUE(
      fails_with(buckets::check_policy(policy_of(0, 1, 1), 8), Code::bad_input, "G from 2"));
  EXPECT_TRUE(
      fails_with(buckets::check_policy(policy_of(0, 4, 0), 8), Code::bad_input, "H from 1"));
  EXPECT_TRUE(
      fails_with(buckets::check_policy(policy_of(0, 4, ~0U), 8), Code::bad_input, "H from 1"));
  EXPECT_TRUE(fails_with(buckets::check_policy(policy_of(~0U), 8), Code::bad_input, "limit"));
  pb::Policy unknown;
  unknown.set_placement("nearest");
  EXPECT_TRUE(fails_with(parse_placement(unknown.placement()), Code::bad_input, "two-choices"));
}

TEST(Policy, ByDefaultAsksTwoCopiesWhereThereAreTwoSites) {
  pb::Policy policy;
  EXPECT_EQ(buckets::need_of(policy, 8).copies, 2);
  EXPECT_EQ(buckets::need_of(policy, 1).copies, 1);
  EXPECT_TRUE(succeeded(buckets::check_policy(policy, 1)));
  policy.set_data(4);
  policy.set_parity(2);
  EXPECT_EQ(buckets::need_of(policy, 8), (Need{0, {4, 2}}));
  EXPECT_EQ(need_for(buckets::need_of(policy, 8), 4096), Need{3});
}

TEST(Cover, CountsNoSiteTwice) {
  const Cover crowded =
      cover_of({shard_at(0, 0), shard_at(0, 1), shard_at(1, 2), copy_at(1)}, {1, kTwoPlusOne});
  EXPECT_THAT(crowded.missing_shards, ElementsAre(1));
  EXPECT_EQ(crowded.missing_copies, 1);
}

TEST(Cover, MarginIsHowManySitesMustFail) {
  EXPECT_EQ(margin_of({shard_at(0, 0), shard_at(1, 0)}), 0);
  EXPECT_EQ(margin_of({shard_at(0, 0), shard_at(1, 1), shard_at(2, 2)}), 2);
  EXPECT_EQ(margin_of({copy_at(3), shard_at(0, 0), shard_at(1, 1)}), 2);
  EXPECT_EQ(margin_of({copy_at(0), shard_at(0, 0), shard_at(1, 1)}), 1);
}

TEST(Plan, WaitsForASilentSiteAndReplacesOneThatIsGoneOrLeaving) {
  const Pieces pieces{shard_at(0, 0), shard_at(1, 1), shard_at(2, 2)};
  SiteView sites = all_up();
  sites.states[1].presence = Presence::down;
  EXPECT_EQ(health_of(pieces, kShardsAlone, sites), Health::degraded);
  EXPECT_THAT(plan_pieces(pieces, kShardsAlone, sites, {5, 4}), IsEmpty());
  sites.states[1].presence = Presence::gone;
  sites.states[2].leaving = true;
  sites.states[4].leaving = true;
  EXPECT_THAT(plan_pieces(pieces, kShardsAlone, sites, {0, 1, 2, 5, 4, 3}),
              ElementsAre(shard_at(5, 1), shard_at(3, 2)));
}

TEST(Plan, NeverGivesASiteASecondShardAndRepairsInPlace) {
  const Pieces pieces{shard_at(0, 0), shard_at(1, 0), shard_at(2, 2, true)};
  EXPECT_THAT(plan_pieces(pieces, kShardsAlone, all_up(), {0, 1, 2}), ElementsAre(shard_at(2, 2)));
  EXPECT_THAT(surplus_at(1, pieces, kShardsAlone, all_up()), ElementsAre(shard_at(1, 0)));
}

TEST(RepairCoordinator, IsTheFirstThatAnswersAndHasTheLeastToFetch) {
  SiteView sites = all_up();
  const Pieces pieces{shard_at(0, 0), shard_at(1, 1), copy_at(2)};
  EXPECT_EQ(coordinator_of(pieces, sites), 2);
  sites.states[2].presence = Presence::down;
  EXPECT_EQ(coordinator_of(pieces, sites), 0);
  sites.states[1].presence = Presence::down;
  EXPECT_EQ(coordinator_of(pieces, sites), std::nullopt);
}

TEST(Surplus, IsOnlyWhatSteadySitesMakeUpFor) {
  const Pieces pieces{copy_at(0), copy_at(1), copy_at(2, true)};
  SiteView sites = all_up();
  EXPECT_THAT(surplus_at(0, pieces, {2}, sites), IsEmpty());
  EXPECT_THAT(surplus_at(1, pieces, {2}, sites), ElementsAre(copy_at(1)));
  sites.states[0].leaving = true;
  EXPECT_THAT(surplus_at(1, pieces, {2}, sites), IsEmpty());
  EXPECT_THAT(surplus_at(0, pieces, {2}, sites), ElementsAre(copy_at(0)));
  sites.states[1].presence = Presence::down;
  EXPECT_THAT(surplus_at(0, pieces, {2}, sites), IsEmpty());
}

TEST(Surplus, AWriterKeepsItsCopyUnlessThePolicyHasNone) {
  Pieces pieces{copy_at(0, true), copy_at(1, true), shard_at(2, 0), shard_at(3, 1)};
  EXPECT_THAT(surplus_at(1, pieces, {1}, all_up()), IsEmpty());
  EXPECT_THAT(surplus_at(1, pieces, kShardsAlone, all_up()), IsEmpty());
  pieces.push_back(shard_at(1, 2));
  EXPECT_THAT(surplus_at(1, pieces, kShardsAlone, all_up()), ElementsAre(copy_at(1, true)));
}

TEST(Surplus, OfTwoEqualShardsIsTheOneBesideACopyThatCounts) {
  const Need need{1, kTwoPlusOne};
  const Pieces others{copy_at(0, true), shard_at(0, 0), shard_at(1, 1), shard_at(2, 2)};
  Pieces all = others;
  all.push_back(shard_at(3, 0));
  EXPECT_EQ(health_of(all, need, all_up()), Health::safe);
  EXPECT_THAT(surplus_at(0, all, need, all_up()), ElementsAre(shard_at(0, 0)));
  EXPECT_THAT(surplus_at(3, all, need, all_up()), IsEmpty());
  EXPECT_FALSE(can_spare(shard_at(3, 0), others, need, all_up()));
}

// Each of five sites has a copy or not, and one of the shards or none.
TEST(Surplus, InNoLayoutDoesDroppingItLowerWhatCounts) {
  for (int layout = 0; layout < 1 << 15; ++layout) {
    Pieces pieces;
    for (SiteId site = 0; site < 5; ++site) {
      const int has = (layout >> (3 * site)) & 7;
      if (has >= 4) {
        pieces.push_back(copy_at(site, site == 0));
      }
      if (has % 4 < 3) {
        pieces.push_back(shard_at(site, has % 4));
      }
    }
    const Need need{layout % 3, kTwoPlusOne};
    for (const Piece& piece : pieces) {
      Pieces others = pieces;
      std::erase(others, piece);
      if (can_spare(piece, others, need, all_up())) {
        ASSERT_EQ(cover_of(others, need).counted.size(), cover_of(pieces, need).counted.size());
        ASSERT_GE(margin_of(others), std::min(margin_of(pieces), need.copies + 2)) << layout;
      }
    }
  }
}

}  // namespace
}  // namespace fog::durability
