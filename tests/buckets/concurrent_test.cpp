// What changes made apart come to, and what a site says before it has heard from the others.

#include <gmock/gmock.h>

#include "fog/testing/matchers.hpp"
#include "sim_bucket.hpp"

namespace fog {
namespace {

class Apart : public Renater {
 protected:
  void chmod(SiteId site, const std::string& key) {
    pb::KeyChange change = change_of(key);
    change.add_attributes()->set_name("mode");
    bucket.commit(site, {change}).value();
  }

  void make_conflict() {
    cluster->internet().partition({site4});
    bucket.put(site4, "key", "loser").value();
    run_for(1s);
    bucket.put(site2, "key", "winner").value();
    heal();
  }

  Names heads(SiteId site, const std::string& key) {
    Names contents;
    for (const pb::ShownVersion& shown : bucket.versions(site, key)) {
      if (shown.standing() != pb::ShownVersion::REPLACED) {
        contents.push_back(bucket.read(site, shown.version()).value());
      }
    }
    return contents;
  }

  SimBucket office{*cluster, "office"};
};

TEST_F(Apart, NewContentBeatsALaterChangeOfAttributes) {
  bucket.put(site2, "key", "old").value();
  run_for(1s);
  cluster->internet().partition({site4});
  bucket.put(site2, "key", "new").value();
  run_for(1min);
  chmod(site4, "key");
  chmod(site4, "key");
  heal();
  EXPECT_EQ(bucket.get(site4, "key").value(), "new");
  expect_agreement();
}

TEST_F(Apart, NewContentBeatsALaterRenameThereAndBack) {
  bucket.put(site2, "key", "old").value();
  run_for(1s);
  cluster->internet().partition({site4});
  bucket.put(site2, "key", "new").value();
  run_for(1min);
  bucket.rename(site4, SimBucket::renaming("key", "aside")).value();
  bucket.rename(site4, SimBucket::renaming("aside", "key")).value();
  heal();
  EXPECT_EQ(bucket.get(site4, "key").value(), "new");
  expect_agreement();
}

TEST_F(Apart, AConflictOutlastsAChmodAndARenameButNotAWrite) {
  make_conflict();
  chmod(site4, "key");
  EXPECT_THAT(heads(site4, "key"), testing::ElementsAre("winner", "loser"));
  bucket.rename(site4, SimBucket::renaming("key", "moved")).value();
  heal();
  EXPECT_THAT(heads(site7, "moved"), testing::ElementsAre("winner", "loser"));
  EXPECT_THAT(bucket.conflicts(site7), testing::ElementsAre("moved"));
  expect_agreement();
  bucket.put(site7, "moved", "winner").value();
  EXPECT_THAT(bucket.conflicts(site7), testing::IsEmpty());
}

TEST_F(Apart, ASiteThatCreatedAPrivateBucketAgainSeesNoneOfItAndKeepsItsOwnKeys) {
  cluster->internet().partition({site3, site4});
  office.create(site2, {"site2", "site3"}).value();
  office.put(site2, "pay", "salaries").value();
  run_for(1min);
  office.create(site4).value();
  office.put(site4, "note", "first").value();
  office.put(site4, "note", "second").value();
  heal();

  EXPECT_TRUE(fails_with(office.get(site4, "pay"), Code::bad_input, "not held at site4"));
  EXPECT_THAT(office.keys(site3), testing::Contains("pay"));
  SimBucket aside(*cluster, "office.site4");
  replace_disk(*cluster, site4, cluster->disk(site4).content());
  EXPECT_THAT(aside.keys(site4), testing::ElementsAre("note"));
  EXPECT_EQ(aside.get(site4, "note").value(), "second");
  EXPECT_EQ(aside.versions(site4, "note").size(), 2);
}

TEST_F(Apart, AnEarlierCreationThatNobodyUsedOrKnewOfOpensNothing) {
  cluster->internet().partition({site4});
  office.create(site4).value();
  run_for(1min);
  office.create(site2, {"site2", "site3"}).value();
  office.put(site2, "pay", "salaries").value();
  heal();
  EXPECT_TRUE(fails_with(office.get(site4, "pay"), Code::bad_input, "not held at site4"));
  EXPECT_THAT(office.keys(site3), testing::ElementsAre("pay"));
}

TEST_F(Apart, ABucketThatOnlyItsCreatorHasUsedIsEstablishedToo) {
  cluster->internet().partition({site4});
  office.create(site4, {"site4"}).value();
  office.put(site4, "pay", "salaries").value();
  run_for(1min);
  office.create(site2).value();
  heal();
  EXPECT_TRUE(fails_with(office.get(site2, "pay"), Code::bad_input, "not held at site2"));
  EXPECT_THAT(office.keys(site4), testing::ElementsAre("pay"));
}

TEST_F(Apart, AWipedSiteDeniesNothingUntilItHearsFromAMemberThatWasNotWiped) {
  office.create(site2, {"site2", "site4", "site7"}).value();
  office.put(site2, "key", "safe").value();
  run_for(1min);
  cluster->kill(site2);
  replace_disk(*cluster, site4);
  replace_disk(*cluster, site7);
  run_for(5min);
  EXPECT_TRUE(fails_with(office.stat(site4, "key"), Code::unavailable));
  EXPECT_TRUE(fails_with(cluster->run(site4, office.at(site4).list({})), Code::unavailable));
  EXPECT_TRUE(fails_with(office.remove_bucket(site4), Code::unavailable));
  const pb::ListBuckets::Reply listed = cluster->site(site4).buckets().list({});
  for (const pb::BucketSummary& summary : listed.buckets()) {
    EXPECT_EQ(summary.is_catching_up(), summary.name() == "office");
  }
  EXPECT_EQ(cluster->site(site4).counters()["buckets_catching_up"], 1);
  office.put(site4, "own", "taken all the same").value();
  EXPECT_TRUE(succeeded(office.get(site4, "own")));

  cluster->start(site2).value();
  heal();
  EXPECT_THAT(office.keys(site7), testing::ElementsAre("key", "own"));
}

TEST_F(Apart, ABucketWhoseSitesWereAllWipedIsEmpty) {
  office.create(site2, {"site4", "site7"}).value();
  run_for(1min);
  replace_disk(*cluster, site4);
  replace_disk(*cluster, site7);
  run_for(1min);
  EXPECT_THAT(office.keys(site4), testing::IsEmpty());
}

TEST_F(Apart, AWipedSiteThatIsCutOffDoesNotDenyThatABucketExists) {
  cluster->internet().partition({site4});
  replace_disk(*cluster, site4);
  run_for(1min);
  EXPECT_TRUE(fails_with(bucket.find(site4), Code::unavailable));
  heal();
  EXPECT_TRUE(fails_with(office.find(site4), Code::not_found));
}

}  // namespace
}  // namespace fog
