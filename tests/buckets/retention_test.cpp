// How long versions, tombstones and content are kept.

#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "sim_bucket.hpp"

namespace fog {
namespace {

using std::chrono::days;
using testing::IsEmpty;
using Retention = Renater;

TEST_F(Retention, AKeyKeepsItsLastFiveVersionsAndOnlyTheirContent) {
  std::vector<pb::Version> written;
  written.reserve(8);
  for (int number = 0; number < 8; ++number) {
    written.push_back(bucket.put(site4, "key", std::to_string(number)).value());
  }
  heal();
  const std::vector<pb::ShownVersion> kept = bucket.versions(site2, "key");
  ASSERT_EQ(kept.size(), 5U);
  for (std::size_t age = 0; age < written.size(); ++age) {
    EXPECT_EQ(holds(*cluster, site4, written[7 - age]), age < 5);
    if (age < 5) {
      EXPECT_TRUE(reads_as(bucket.read(site2, kept[age].version()), std::to_string(7 - age)));
    }
  }
}

TEST_F(Retention, BothSidesOfAPartitionTogetherComeBackToFive) {
  cluster->internet().partition({site4});
  for (int number = 0; number < 5; ++number) {
    bucket.put(site4, "key", fmt::format("here {}", number)).value();
    bucket.put(site2, "key", fmt::format("there {}", number)).value();
  }
  heal();
  expect_agreement();
  EXPECT_EQ(bucket.versions(site1, "key").size(), 5U);
  EXPECT_EQ(bucket.stat(site1, "key").value().conflicts(), 1U);
}

TEST_F(Retention, WhatIsReplacedOrDeletedGoesAfterSevenDaysAndLeavesNoRow) {
  const pb::Version old = bucket.put(site4, "kept", "old").value();
  bucket.put(site4, "deleted", "content").value();
  run_for(days(30));
  bucket.put(site2, "kept", "new").value();
  bucket.remove(site2, "deleted").value();
  run_for(days(7) - 1h);
  EXPECT_EQ(bucket.versions(site1, "kept").size(), 2U);
  EXPECT_EQ(bucket.versions(site1, "deleted").size(), 2U);
  EXPECT_TRUE(holds(*cluster, site4, old));

  run_for(3h);
  expect_agreement();
  EXPECT_EQ(bucket.versions(site1, "kept").size(), 1U);
  EXPECT_EQ(count_rows(*cluster, site4, Table::key_histories, "photos"), 1U);
  for (const Table table : {Table::holds, Table::log, Table::expiries, Table::releases}) {
    EXPECT_EQ(count_rows(*cluster, site4, table), 0U) << static_cast<char>(table);
  }
}

TEST_F(Retention, APurgeFreesTheSpaceAtTheWriterAndAtThoseWhoReadIt) {
  bucket.put(site4, "key", noise(2 * kMiB, 1)).value();
  run_for(1s);
  ASSERT_TRUE(succeeded(bucket.get(site2, "key")));
  run_for(1s);
  ASSERT_EQ(cluster->disk(site2).pack_bytes(), 2 * kMiB);
  bucket.purge(site7, "key").value();
  heal();
  for (SiteId site = 0; site < sites; ++site) {
    EXPECT_EQ(cluster->site(site).counters().at("stored_bytes"), 0U);
    EXPECT_EQ(cluster->site(site).counters().at("records"), 0U);
  }
}

TEST_F(Retention, ADeletionWaitsForALongAbsentSiteThroughRestarts) {
  const pb::Version version = bucket.put(site4, "key", "content").value();
  heal();
  cluster->kill(site7);
  bucket.remove(site2, "key").value();
  run_for(days(8));
  for (const SiteId site : {site2, site4, site6}) {
    cluster->power_off(site);
    cluster->start(site).value();
  }
  heal();
  EXPECT_TRUE(bucket.versions(site1, "key").at(0).version().deleted());
  EXPECT_TRUE(holds(*cluster, site4, version));

  cluster->start(site7).value();
  heal();
  for (SiteId site = 0; site < sites; ++site) {
    EXPECT_THAT(bucket.dump(site), IsEmpty());
  }
  EXPECT_FALSE(holds(*cluster, site4, version));
}

TEST_F(Retention, AHolderKeepsContentThatAnotherSiteRenamedWhileItWasPurged) {
  const pb::Version version = bucket.put(site4, "key", "content").value();
  heal();
  cluster->internet().partition({site2});
  bucket.rename(site2, SimBucket::renaming("key", "renamed")).value();
  bucket.purge(site4, "key").value();
  run_for(1h);
  cluster->internet().heal();
  EXPECT_FALSE(
      cluster->world().run_until([&] { return !holds(*cluster, site4, version); }, days(8)));
  EXPECT_THAT(bucket.versions(site2, "key"), IsEmpty());
  EXPECT_EQ(cluster->site(site2).counters()["blocks_fetched"], 0U);
  EXPECT_TRUE(reads_as(bucket.get(site2, "renamed"), "content"));

  bucket.purge(site1, "renamed").value();
  heal();
  EXPECT_FALSE(holds(*cluster, site4, version));
}

TEST_F(Retention, ContentThatNoKeptVersionRefersToIsFetchedAndHeld) {
  const pb::Version version = bucket.put(site4, "key", "content").value();
  heal();
  pb::KeyChange copy = change_of("copy");
  *copy.mutable_content() = version.content();
  copy.set_content_from("key");
  EXPECT_EQ(bucket.commit(site2, {copy}).value().versions(0).content().holder(), "site4");

  bucket.purge(site2, "key").value();
  bucket.purge(site2, "copy").value();
  EXPECT_EQ(bucket.commit(site2, {copy}).value().versions(0).content().holder(), "site2");
  EXPECT_TRUE(holds(*cluster, site2, version));

  copy.mutable_content()->set_cid(cid_of("nobody has this").binary());
  EXPECT_TRUE(fails_with(bucket.commit(site2, {copy}), Code::not_found));
}

}  // namespace
}  // namespace fog
