// What becomes of a strict bucket when its arbiter stops, forgets or goes.

#include "sim_strict.hpp"

namespace fog {
namespace {

class Homes : public SimStrict, public testing::Test {
 protected:
  explicit Homes(Kind kind = Kind::home) : SimStrict(kind) {
    put(site1, {"k", "1"}).value();
    run_for(1min);
  }

  // Only `site` and the home get it.
  void write_apart(SiteId site, Put write) {
    sim->internet().partition({site, site5});
    put(site, std::move(write)).value();
    run_for(1min);  // The home gives up the connections on which it was sending that on.
  }
  void start_and_wait(SiteId site) {
    sim->start(site).value();
    run_for(1min);
  }
};

TEST_F(Homes, OneThatRestartsGoesOnWhileOthersAreAway) {
  sim->power_off(site8);
  put(site4, {"k", "2"}).value();
  sim->power_off(site5);
  EXPECT_TRUE(fails_with(get(site4, "k"), Code::unavailable, "arbiter, site5"));
  sim->start(site5).value();
  EXPECT_TRUE(succeeded(put(site5, {"k", "3", "2"})));
  EXPECT_EQ(get(site4, "k").value(), "3");
}

TEST_F(Homes, OneShowsNoWriteThatAPowerLossUndoes) {
  sim->spawn(site5, write_value(sim->site(site5), {"k", "2"}));
  ASSERT_TRUE(
      sim->world().run_until([&] { return bucket(site5).replica().head().number() == 2; }, 1s));
  const std::string shown = get(site5, "k").value();
  sim->power_off(site5);
  sim->start(site5).value();
  EXPECT_EQ(get(site5, "k").value(), shown);
}

TEST_F(Homes, OneThatIsWipedWaitsForEveryMember) {
  write_apart(site2, {"k", "2"});
  sim->power_off(site2);
  replace_disk(site5);
  sim->internet().heal();
  run_for(1min);
  EXPECT_TRUE(fails_with(get(site1, "k"), Code::unavailable, "waits to hear from site2"));
  EXPECT_TRUE(fails_with(put(site5, {"k", "3", "1"}), Code::unavailable));
  sim->kill(site5);
  start_and_wait(site5);
  EXPECT_TRUE(fails_with(get(site5, "k"), Code::unavailable, "site2"));
  start_and_wait(site2);
  EXPECT_EQ(get(site1, "k").value(), "2");
}

TEST_F(Homes, OneThatIsRestoredFetchesWhatItLacks) {
  const MemoryDisk::Content backup = sim->disk(site5).content();
  write_apart(site2, {"k", "2"});
  replace_disk(site5, backup);
  sim->internet().heal();
  EXPECT_EQ(get(site5, "k").value(), "2");
}

TEST_F(Homes, OneThatFindsItWasRestoredWaitsForEveryMember) {
  const MemoryDisk::Content backup = sim->disk(site5).content();
  put(site1, {"k", "2"}).value();
  write_apart(site2, {"k", "3"});
  sim->power_off(site2);
  replace_disk(site5, backup);
  sim->internet().heal();
  run_for(1min);
  EXPECT_TRUE(fails_with(get(site5, "k"), Code::unavailable, "site2"));
  start_and_wait(site2);
  EXPECT_EQ(get(site5, "k").value(), "3");
}

// The one case that is not linearizable, as docs/guide/strict-buckets.md says.
TEST_F(Homes, OneThatIsRestoredOutOfReachOfAllWhoKnowBetterMakesAConflictAndLosesNothing) {
  const MemoryDisk::Content backup = sim->disk(site5).content();
  write_apart(site2, {"k", "2", "1"});
  sim->power_off(site2);
  replace_disk(site5, backup);
  sim->internet().heal();
  put(site1, {"k", "3", "1"}).value();
  start_and_wait(site2);
  run_for(5min);
  EXPECT_EQ(rows(site7, Table::conflicts), 1);
  EXPECT_EQ(versions(site7).size(), 3);
  put(site2, {"k", "4"}).value();
  EXPECT_EQ(get(site7, "k").value(), "4");
}

TEST_F(Homes, ABackupFromBeforeAMoveDoesNotTakeTheBucketBack) {
  const MemoryDisk::Content backup = sim->disk(site5).content();
  move_home(site1, site4).value();
  put(site1, {"k", "2"}).value();
  replace_disk(site5, backup);
  EXPECT_EQ(get(site5, "k").value(), "2");
}

TEST_F(Homes, AMoveNeedsOnlyTheOldHomeAndTheNew) {
  sim->power_off(site8);
  EXPECT_TRUE(succeeded(move_home(site1, site4)));
  sim->power_off(site5);
  EXPECT_TRUE(succeeded(put(site1, {"k", "2", "1"})));
  start_and_wait(site8);
  EXPECT_EQ(get(site8, "k").value(), "2");
}

TEST_F(Homes, ANewOneDoesNotBeginWhileTheOldMayStillBeServing) {
  sim->internet().partition({site5, site2});
  EXPECT_TRUE(fails_with(move_home(site1, site4), Code::unavailable, "not in force yet"));
  put(site2, {"k", "2", "1"}).value();
  EXPECT_TRUE(fails_with(put(site1, {"k", "3", "1"}), Code::unavailable));
  sim->internet().heal();
  run_for(1min);
  EXPECT_EQ(get(site1, "k").value(), "2");
  EXPECT_TRUE(bucket(site4).order().is_home());
}

TEST_F(Homes, OneThatIsRemovedHandsOverWhileAnotherSiteIsAway) {
  sim->power_off(site8);
  put(site5, {"k", "2"}).value();
  ASSERT_TRUE(succeeded(sim->remove_site(site5)));
  run_for(5s);
  EXPECT_TRUE(succeeded(put(site4, {"k", "3", "2"})));
  EXPECT_EQ(content(site4, versions(site4).at(1)).value(), "2");
}

TEST_F(Homes, OneThatIsLostIsReplacedOnlyWhenAskedFor) {
  write_apart(site2, {"k", "2"});
  sim->power_off(site5);
  sim->internet().heal();
  sim->remove_lost_site(site5).value();
  EXPECT_TRUE(fails_with(get(site1, "k"), Code::unavailable, "bucket set --home"));
  EXPECT_TRUE(succeeded(move_home(site1, site4)));
  EXPECT_EQ(get(site1, "k").value(), "2");
}

class EtcdHomes : public Homes {
 protected:
  EtcdHomes() : Homes(Kind::etcd) {}
};

TEST_F(EtcdHomes, NoOneSiteIsNeeded) {
  write_apart(site5, {"k", "2"});
  for (SiteId site = site2; site < sites; ++site) {
    sim->power_off(site);
  }
  EXPECT_TRUE(succeeded(put(site1, {"k", "3", "2"})));
}

TEST_F(EtcdHomes, AnEtcdThatHasGoneBackIsRefusedAndAHomeTakesOver) {
  const auto snapshot = sim->etcd().logs;
  put(site1, {"k", "2"}).value();
  run_for(1s);
  sim->etcd().logs = snapshot;
  EXPECT_TRUE(fails_with(get(site4, "k"), Code::failed, "lost data"));
  EXPECT_TRUE(fails_with(put(site1, {"k", "3"}), Code::failed, "lost data"));
  EXPECT_TRUE(succeeded(move_home(site1, site4)));
  EXPECT_TRUE(succeeded(put(site2, {"k", "4", "2"})));
}

TEST(RemovedBucket, IsFreedThoughItsEtcdIsGone) {
  SimStrict strict(Kind::etcd);
  strict.put(SimStrict::site1, {"k", "content"}).value();
  strict.put(SimStrict::site1, {"k", ""}).value();
  Site& site = strict.sim->site(SimStrict::site1);
  strict.sim->run(SimStrict::site1, site.buckets().remove("jobs")).value();
  for (const SiteId each : strict.sim->cluster().sites()) {
    strict.sim->etcd().cut_off.insert(each);
  }
  ASSERT_EQ(site.counters().at("objects"), 1);
  strict.run_for(2min);
  EXPECT_EQ(site.counters().at("objects"), 0);
}

}  // namespace
}  // namespace fog
