// Creating and removing buckets, and those that only some sites hold.

#include <string>

#include <gmock/gmock.h>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "sim_bucket.hpp"

namespace fog {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class Buckets : public Renater {
 protected:
  Names listed(SiteId site) {
    const pb::ListBuckets::Reply reply = cluster->site(site).buckets().list({});
    Names all;
    for (const pb::BucketSummary& summary : reply.buckets()) {
      all.push_back(summary.name());
    }
    return all;
  }

  SimBucket other{*cluster, "other"};
};

TEST_F(Buckets, OneIsUsableEverywhereOnceItsCreationReturns) {
  ASSERT_TRUE(succeeded(other.create(site4)));
  for (SiteId site = 0; site < sites; ++site) {
    EXPECT_TRUE(succeeded(other.find(site)));
  }
  EXPECT_TRUE(fails_with(other.create(site2), Code::condition_not_met, "exists"));
}

TEST_F(Buckets, BadNamesAndUnknownSitesAreRefused) {
  for (const std::string& name :
       Names{"", ".", "a/b", "Upper", "a~1", "-a", std::string(64, 'a'), cid_of("x").text()}) {
    EXPECT_TRUE(fails_with(SimBucket(*cluster, name).create(site1), Code::bad_input)) << name;
  }
  EXPECT_TRUE(fails_with(other.create(site1, {"site1", "mars"}), Code::bad_input, "mars"));
  EXPECT_TRUE(fails_with(SimBucket(*cluster, ".").find(site1), Code::not_found));
}

TEST_F(Buckets, OneHeldBySomeSitesNeedsNoOtherAndLeavesNothingThere) {
  ASSERT_TRUE(succeeded(other.create(site1, {"site7", "site4", "site2"})));
  EXPECT_TRUE(fails_with(other.put(site1, "key", ""), Code::bad_input, "site2, site4, site7"));
  cluster->kill(site6);
  const pb::Version version = other.put(site4, "key", "content").value();
  EXPECT_TRUE(cluster->run(site4, other.at(site4).spread().settle()));
  EXPECT_TRUE(reads_as(other.get(site7, "key"), "content"));

  other.purge(site2, "key").value();
  heal();
  EXPECT_FALSE(holds(*cluster, site4, version));
  for (const SiteId site : {site1, site3, site5, site8}) {
    EXPECT_EQ(count_rows(*cluster, site, Table::writers, "other"), 0U);
  }
}

TEST_F(Buckets, OneNameCreatedOnBothSidesOfAPartitionBecomesOneBucket) {
  cluster->internet().partition({site3, site4});
  other.create(site4, {"site2", "site3", "site4", "site7"}).value();
  other.create(site2, {"site2", "site7"}).value();
  other.put(site4, "west", "content").value();
  other.put(site2, "east", "content").value();
  run_for(10min);  // Each side trims its log.
  heal();
  for (const SiteId site : {site2, site3, site4, site7}) {
    EXPECT_THAT(other.keys(site), ElementsAre("east", "west"));
  }
  EXPECT_THAT(listed(site1), ElementsAre("other", "photos"));
}

TEST_F(Buckets, OnlyAnEmptyOneIsRemovedAndItsNameStartsAfresh) {
  const pb::Version version = bucket.put(site4, "key", "content").value();
  EXPECT_TRUE(fails_with(bucket.remove_bucket(site4), Code::condition_not_met, "not empty"));
  bucket.remove(site4, "key").value();
  ASSERT_TRUE(succeeded(bucket.remove_bucket(site4)));
  EXPECT_TRUE(fails_with(bucket.find(site2), Code::not_found));

  bucket.create(site2, {"site2"}).value();
  heal();
  EXPECT_THAT(bucket.dump(site2), IsEmpty());
  EXPECT_TRUE(fails_with(bucket.find(site4), Code::bad_input));
  EXPECT_THAT(listed(site4), ElementsAre("photos"));
  EXPECT_FALSE(holds(*cluster, site4, version));
  EXPECT_EQ(count_rows(*cluster, site4, Table::key_histories, "photos"), 0U);
}

TEST_F(Buckets, AWriteThatTheRemoverHadNotSeenBringsTheBucketBack) {
  cluster->internet().partition({site4});
  bucket.put(site4, "key", "content").value();
  bucket.remove_bucket(site2).value();
  heal();
  expect_agreement();
  EXPECT_TRUE(reads_as(bucket.get(site2, "key"), "content"));
}

TEST_F(Buckets, OneThatComesBackAfterItsNameWasUsedAgainGoesByItsId) {
  cluster->internet().partition({site4});
  bucket.put(site4, "key", "content").value();
  bucket.remove_bucket(site2).value();
  bucket.create(site2).value();
  heal();
  EXPECT_THAT(listed(site1), ElementsAre("photos", "photos~1"));
  EXPECT_THAT(bucket.keys(site4), IsEmpty());
  EXPECT_TRUE(reads_as(SimBucket(*cluster, "photos~1").get(site1, "key"), "content"));
}

TEST_F(Buckets, RemovedOnesAreNotOpenedAtTheNextStartOrByANewDisk) {
  bucket.put(site4, "key", "content").value();
  bucket.remove(site4, "key").value();
  bucket.remove_bucket(site4).value();
  run_for(1h);
  for (SiteId site = 0; site < sites; ++site) {
    cluster->kill(site);
  }
  cluster->disk(site2).content() = {};
  for (SiteId site = 0; site < sites; ++site) {
    cluster->start(site).value();
  }
  heal();
  for (SiteId site = 0; site < sites; ++site) {
    EXPECT_EQ(cluster->site(site).buckets().held("photos~1"), nullptr) << site;
  }
  bucket.create(site2).value();
  EXPECT_NE(cluster->site(site2).buckets().held("photos~2"), nullptr);
}

TEST_F(Buckets, OneThatIsNoLongerOpenStillComesBackForAnUnseenWrite) {
  bucket.put(site4, "old", "content").value();
  bucket.purge(site4, "old").value();
  run_for(1h);
  cluster->internet().partition({site4});
  bucket.remove_bucket(site2).value();
  run_for(1h);
  for (SiteId site = 0; site < sites; ++site) {
    cluster->kill(site);
    cluster->start(site).value();
  }
  ASSERT_EQ(cluster->site(site3).buckets().held("photos~1"), nullptr);
  bucket.put(site4, "key", "content").value();
  heal();
  expect_agreement();
  EXPECT_THAT(bucket.keys(site1), ElementsAre("key"));
  EXPECT_TRUE(reads_as(bucket.get(site2, "key"), "content"));
}

TEST_F(Buckets, AWipedSiteLearnsOfThemThoughItsParentIsDead) {
  bucket.put(site1, "key", "content").value();
  heal();
  cluster->kill(site3);
  replace_disk(*cluster, site4);
  run_for(1min);
  EXPECT_TRUE(reads_as(bucket.get(site4, "key"), "content"));
}

}  // namespace
}  // namespace fog
