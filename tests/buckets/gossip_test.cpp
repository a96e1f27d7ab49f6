// How names travel between sites.

#include <memory>
#include <set>
#include <string>

#include <gmock/gmock.h>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "sim_bucket.hpp"

namespace fog {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class Gossip : public Renater {
 protected:
  using Renater::Renater;

  std::uint64_t keys_at(SiteId site) { return bucket.at(site).replica().state().keys(); }
  bool settle(SiteId site) { return cluster->run(site, bucket.at(site).spread().settle()); }

  void cut_off_site4_in_a_copy() {
    bucket.put_many(site3, "many/", 2100);
    heal();
    replace_disk(*cluster, site4);
    const auto has_begun = [&] { return bucket.find(site4) && keys_at(site4) > 0; };
    ASSERT_TRUE(cluster->world().run_until(has_begun, 1min));
    cluster->internet().partition({site4});
  }
};

TEST_F(Gossip, AFileIsReadableAcrossTheTreeWithinThreeRoundTrips) {
  bucket.put(site4, "warm", "opens the connections").value();
  ASSERT_TRUE(settle(site4));
  bucket.get(site2, "warm").value();

  bucket.write(site4, change_of("file"), "content", false).value();
  const Instant closed = cluster->world().now();
  ASSERT_TRUE(cluster->world().run_until([&] { return keys_at(site2) == 2; }, 1s));
  EXPECT_TRUE(reads_as(bucket.get(site2, "file"), "content"));
  EXPECT_LE(cluster->world().now() - closed, 6 * cluster->cluster().latency(site4, site2) + 20ms);
}

TEST_F(Gossip, GoesRoundDeadSitesTheRootAmongThem) {
  cluster->kill(site6);
  cluster->power_off(site5);
  bucket.put(site4, "key", "content").value();
  EXPECT_FALSE(settle(site4));
  run_for(10s);
  for (const SiteId site : {site1, site2, site3, site7, site8}) {
    EXPECT_EQ(keys_at(site), 1U) << "at site" << site + 1;
  }

  // Now that the way round is known, nobody waits for the dead.
  const Instant start = cluster->world().now();
  bucket.put(site2, "later", "content").value();
  EXPECT_FALSE(settle(site2));
  EXPECT_LT(cluster->world().now() - start, 500ms);
  EXPECT_EQ(keys_at(site4), 2U);

  cluster->start(site6).value();
  cluster->start(site5).value();
  run_for(1s);
  expect_agreement();
}

TEST_F(Gossip, NothingLeavesASiteBeforeItIsOnItsDisk) {
  bucket.put(site4, "key", "content").value();
  cluster->disk(site4).set_full(true);
  bucket.commit(site4, {change_of("key", pb::KeyChange::REMOVE)}, false).value();
  run_for(1min);
  EXPECT_EQ(keys_at(site3), 1U);
  cluster->disk(site4).set_full(false);
  run_for(2s);
  EXPECT_EQ(keys_at(site3), 0U);
}

TEST_F(Gossip, ALargeRenameShowsAtOnceElsewhereThoughTheLinkBreaksInTheMiddle) {
  constexpr int kCount = 3000;
  for (const SiteId site : {site1, site2, site5, site6, site7, site8}) {
    cluster->kill(site);
  }
  bucket.put_many(site4, "old/", kCount);
  run_for(1min);
  bucket.rename(site4, SimBucket::renaming("old/", "new/")).value();
  buckets::CommitLog& log = bucket.at(site3).replica().log();
  ASSERT_TRUE(cluster->world().run_until([&] { return !log.applied().covers(log.logged()); }, 1s));
  cluster->internet().partition({site3});
  run_for(10s);
  EXPECT_THAT(bucket.keys(site3, "new/"), IsEmpty());

  cluster->internet().heal();
  ASSERT_TRUE(cluster->world().run_until([&] { return log.next_to_apply().has_value(); }, 1min));
  EXPECT_THAT(bucket.keys(site3, "old/"), IsEmpty());
  EXPECT_EQ(bucket.keys(site3, "new/").size(), std::size_t{kCount});
}

TEST_F(Gossip, CatchingUpCostsInProportionToWhatChanged) {
  const auto cost_of = [&](int changes) {
    heal();
    cluster->kill(site8);
    bucket.put_many(site6, fmt::format("{}/", cluster->world().random()), changes);
    run_for(1s);
    const std::uint64_t before = bytes_carried(*cluster);
    cluster->start(site8).value();
    run_for(2s);
    EXPECT_EQ(keys_at(site8), keys_at(site6));
    return bytes_carried(*cluster) - before;
  };
  const std::uint64_t few_in_a_small_bucket = cost_of(10);
  const std::uint64_t many = cost_of(1000);
  const std::uint64_t few_in_a_large_bucket = cost_of(10);
  EXPECT_LT(few_in_a_large_bucket, few_in_a_small_bucket + 1000);
  EXPECT_LT(many, few_in_a_small_bucket + 150 * 1000);
}

TEST_F(Gossip, ABucketAtRestSendsNothing) {
  bucket.put(site4, "key", "content").value();
  heal();
  const std::uint64_t before = bytes_carried(*cluster);
  run_for(24h);
  EXPECT_EQ(bytes_carried(*cluster), before);
}

TEST_F(Gossip, AWipedSiteGetsEveryNameBackAndWritesAsANewWriter) {
  const pb::Version before = bucket.put(site5, "key", "before").value();
  bucket.put_many(site6, "many/", 2100);
  heal();
  replace_disk(*cluster, site5);
  run_for(200ms);
  // These change under the copy.
  for (int number = 0; number < 2100; number += 100) {
    bucket.put(site6, fmt::format("many/{:06}", number), "changed").value();
  }
  EXPECT_EQ(bucket.keys(site5).size(), 2101U);
  const pb::Version after = bucket.put(site5, "key", "after").value();
  EXPECT_NE(after.stamp().id().writer(), before.stamp().id().writer());
  heal();
  expect_agreement();
  EXPECT_TRUE(reads_as(bucket.get(site1, "key"), "after"));
  EXPECT_THAT(bucket.conflicts(site1), IsEmpty());
}

TEST_F(Gossip, ASiteFromAnOldBackupBringsNothingBackAndLosesNothingNew) {
  bucket.put(site4, "deleted", "content").value();
  bucket.put(site4, "overwritten", "old").value();
  heal();
  const MemoryDisk::Content backup = cluster->disk(site4).content();
  bucket.remove(site4, "deleted").value();
  bucket.put(site4, "overwritten", "new").value();
  run_for(std::chrono::days(8));
  ASSERT_THAT(bucket.versions(site1, "deleted"), IsEmpty());

  cluster->internet().partition({site4});
  replace_disk(*cluster, site4, backup);
  bucket.put(site4, "written alone", "content").value();
  heal();
  expect_agreement();
  EXPECT_THAT(bucket.keys(site4), ElementsAre("overwritten", "written alone"));
  EXPECT_EQ(bucket.versions(site4, "overwritten").size(), 1U);
  EXPECT_EQ(bucket.stat(site4, "overwritten")->version().content().cid(), cid_of("new").binary());
}

TEST_F(Gossip, KeysThatChangeBetweenThePagesOfACopyComeOutRight) {
  cut_off_site4_in_a_copy();
  // The first page has come, and the last has not been asked for.
  for (const std::string page : {"many/00000", "many/00209"}) {
    bucket.put(site3, page + "1", "changed").value();
    bucket.remove(site3, page + "2").value();
    bucket.purge(site3, page + "3").value();
    bucket.rename(site3, SimBucket::renaming(page + "4", page + "4 moved")).value();
  }
  ASSERT_TRUE(bucket.at(site4).replica().state().copying());
  cluster->internet().heal();
  EXPECT_EQ(bucket.dump(site4), bucket.dump(site3));
}

TEST_F(Gossip, ACopyThatBreaksOffIsDoneAgainAndShowsNoHalfBucket) {
  cut_off_site4_in_a_copy();
  run_for(10s);
  cluster->kill(site4);
  cluster->start(site4).value();
  EXPECT_TRUE(fails_with(bucket.stat(site4, "many/002099"), Code::unavailable, "still copying"));

  bucket.purge(site3, "many/000000").value();
  cluster->kill(site3);
  cluster->start(site3).value();
  heal();
  expect_agreement();
  EXPECT_EQ(keys_at(site4), 2099U);
}

TEST(ManySites, AreSilentWithoutBucketsAndPayLittleEachForAWrite) {
  constexpr SiteId kIdleSites = 100;
  const std::unique_ptr<SimCluster> cluster = simulate_random_tree(kIdleSites);
  cluster->world().run_for(1min);
  const std::uint64_t at_rest = bytes_carried(*cluster);
  cluster->world().run_for(1h);
  EXPECT_EQ(bytes_carried(*cluster), at_rest);

  SimBucket bucket(*cluster);
  bucket.create(kIdleSites - 1).value();
  cluster->world().run_for(5min);
  const std::uint64_t before = bytes_carried(*cluster);
  bucket.put(kIdleSites - 1, "key", "content").value();
  cluster->world().run_for(2s);
  EXPECT_LT(bytes_carried(*cluster) - before, kIdleSites * 1000U);
  for (SiteId site = 0; site < kIdleSites; ++site) {
    EXPECT_EQ(bucket.at(site).replica().state().keys(), 1U);
  }
}

class SkewedClocks : public Gossip {
 protected:
  SkewedClocks() : Gossip({.longest_clock_error = 1h}) {}
};

TEST_F(SkewedClocks, AllAgreeOnOneWinnerAndKeepTheLosersUntilALaterWrite) {
  std::set<WallTime> calendars;
  for (SiteId site = 0; site < sites; ++site) {
    calendars.insert(cluster->site(site).context().runtime.wall_time());
    cluster->internet().partition({site});
  }
  ASSERT_GT(*calendars.rbegin() - *calendars.begin(), 1h);
  for (SiteId site = 0; site < sites; ++site) {
    bucket.put(site, "key", fmt::format("from {}", site)).value();
  }
  heal();
  run_for(std::chrono::days(8));
  expect_agreement();
  EXPECT_EQ(bucket.stat(site1, "key").value().conflicts(), 7U);
  std::set<std::string> contents;
  for (const pb::ShownVersion& shown : bucket.versions(site1, "key")) {
    contents.insert(bucket.read(site1, shown.version()).value());
  }
  EXPECT_EQ(contents.size(), 8U);

  for (SiteId site = 0; site < sites; ++site) {
    bucket.put(site, "key", fmt::format("later from {}", site)).value();
    ASSERT_TRUE(settle(site));
    EXPECT_TRUE(reads_as(bucket.get(site2, "key"), fmt::format("later from {}", site)));
    EXPECT_THAT(bucket.conflicts(site7), IsEmpty());
  }
}

}  // namespace
}  // namespace fog
