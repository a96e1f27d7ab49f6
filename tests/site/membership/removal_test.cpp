#include "changing.hpp"
#include "fog/clusters/records.hpp"

namespace fog {
namespace {

using testing::ElementsAre;

class Removal : public Changing {
 protected:
  bool is_held(SiteId site, const Cid& object) {
    return sim->run(site, sim->site(site).objects().catalog().is_held(object)).value();
  }
  void remove_and_destroy(SiteId site) {
    ASSERT_TRUE(succeeded(sim->remove_site(site)));
    sim->power_off(site);
  }
};

TEST_F(Removal, HandsPinsToTheNearestSiteAndStopsTheLeaver) {
  const std::string content = noise(kMiB + 5, 1);
  const Cid object = put(site7, content);
  ASSERT_TRUE(succeeded(sim->remove_site(site7)));
  pass(1s);
  EXPECT_FALSE(sim->is_running(site7));
  EXPECT_TRUE(fails_with(sim->start(site7), Code::bad_input, "was removed"));
  EXPECT_TRUE(is_held(site5, object));
  EXPECT_TRUE(reads_as(get(site4, object), content));
}

TEST_F(Removal, HandsOverAsAPinWhatNoBucketAccountsFor) {
  Catalog& catalog = sim->site(site7).objects().catalog();
  std::vector<Cid> objects;
  for (const HoldReason& reason : {HoldReason(hold::Unknown{"from a later release"}),
                                   HoldReason(hold::WriteIntent{"strict~1", 1})}) {
    const Cid object = objects.emplace_back(put(site7, noise(100, objects.size() + 1)));
    catalog.hold(object, reason);
    catalog.release(object, kPinned);
  }
  remove_and_destroy(site7);
  for (const Cid& object : objects) {
    EXPECT_TRUE(is_held(site5, object));
  }
}

// The bucket's only other member has removed it, and is switched off before its commits can spread.
class RemovalAfterAnUnseenWrite : public Removal {
 protected:
  void SetUp() override {
    vault.create(site2, policy_of(1), {"site2", "site4"}).value();
    vault.put(site2, "old", "deleted", false).value();
    pass(1min);
    sim->internet().partition({site4});
    vault.erase(site2, "old", pb::KeyChange::REMOVE).value();
    vault.remove(site2).value();
    pass(5s);
    sim->power_off(site2);
  }
};

TEST_F(RemovalAfterAnUnseenWrite, WaitsUntilAMemberHasThatWrite) {
  vault.put(site4, "late", "acknowledged", false).value();
  sim->internet().heal();
  pass(1min);
  EXPECT_TRUE(fails_with(sim->remove_site(site4), Code::unavailable));
  sim->start(site2).value();
  pass(1min);
  remove_and_destroy(site4);
  EXPECT_TRUE(reads_as(read_key(*sim, site2, "late"), "acknowledged"));
  EXPECT_TRUE(fails_with(read_key(*sim, site2, "old"), Code::not_found));
}

TEST_F(RemovalAfterAnUnseenWrite, OfTheLostRemoverLeavesThatWriteReadable) {
  vault.put(site4, "late", "acknowledged", false).value();
  sim->internet().heal();
  ASSERT_TRUE(succeeded(sim->remove_lost_site(site2)));
  pass(1min);
  EXPECT_TRUE(reads_as(read_key(*sim, site4, "late"), "acknowledged"));
}

TEST_F(RemovalAfterAnUnseenWrite, KeysThatTheRemoverHadSeenBringNothingBack) {
  vault.put(site4, "brief", "deleted here", false).value();
  vault.erase(site4, "brief", pb::KeyChange::PURGE).value();
  sim->internet().heal();
  pass(10min);
  EXPECT_TRUE(fails_with(sim->site(site4).buckets().find("vault"), Code::not_found));
}

TEST_F(Removal, OfTheRootOrAnInnerSiteLeavesAWholeTree) {
  const Cid object = put(site4, "below");
  remove_and_destroy(site6);
  EXPECT_EQ(sim->cluster().root(), site5);
  remove_and_destroy(site3);
  EXPECT_TRUE(reads_as(get(site2, object), "below"));
  pass(1min);
  EXPECT_TRUE(records_match(*sim, object, {site4, site2}));
  EXPECT_TRUE(fails_with(get(site1, cid_of("unknown")), Code::not_found));
}

TEST_F(Removal, HandsOverOldVersionsAndNamesThatHadNotSpread) {
  vault.create(site1, policy_of(1)).value();
  pass(1s);
  sim->internet().partition({site4});
  const Cid replaced = vault.put(site4, "key", "first", false).value();
  vault.put(site4, "key", "second", false).value();
  pass(2min);
  sim->internet().heal();
  remove_and_destroy(site4);
  pass(1min);
  EXPECT_TRUE(reads_as(read_key(*sim, site2, "key"), "second"));
  EXPECT_TRUE(reads_as(get(site2, replaced), "first"));
}

TEST_F(Removal, GivesABucketThatOnlyItHeldToAnother) {
  vault.create(site4, policy_of(1), {"site4"}).value();
  const Cid object = vault.put(site4, "key", "alone").value();
  pass(5min);
  remove_and_destroy(site4);
  EXPECT_TRUE(reads_as(read_key(*sim, site3, "key"), "alone"));

  vault.erase(site3, "key", pb::KeyChange::PURGE).value();
  pass(5min);
  EXPECT_FALSE(is_held(site3, object)) << "the heir releases what it took over";
}

TEST_F(Removal, IsNotHeldUpByTheOtherHolderBeingOffline) {
  vault.create(site4, policy_of(3), {"site4", "site1", "site2", "site7"}).value();
  pass(1s);
  vault.put(site4, "key", "three times").value();
  sim->power_off(site1);
  sim->power_off(site2);
  remove_and_destroy(site4);
  EXPECT_TRUE(reads_as(read_key(*sim, site7, "key"), "three times"));
}

TEST_F(Removal, KeepsAnErasureCodeWhole) {
  vault.create(site1, policy_of(0, 3, 1)).value();
  pass(1s);
  const std::string content = noise(kMiB, 2);
  const Cid object = vault.put(site4, "key", content).value();
  ASSERT_TRUE(run_until_at_rest(*sim));
  for (int round = 0; round < 2; ++round) {
    const SiteId witness = sim->cluster().sites().front();
    remove_and_destroy(sim->id(vault.places(witness, object).front().piece().site()));
  }
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_TRUE(all_safe(*sim));
  EXPECT_TRUE(reads_as(read_key(*sim, sim->cluster().sites().back(), "key"), content));
}

TEST_F(Removal, WaitsForAnHeirRefusesWritesAndSurvivesACrash) {
  vault.create(site4, policy_of(1), {"site4", "site8"}).value();
  pass(1s);
  sim->power_off(site8);
  vault.put(site4, "key", "waiting", false).value();
  const Cid pinned = put(site4, "pinned");
  EXPECT_TRUE(fails_with(sim->remove_site(site4, 10s), Code::unavailable, "the names of vault"));
  EXPECT_TRUE(fails_with(sim->put(site4, "late"), Code::unavailable, "leaving"));
  EXPECT_TRUE(fails_with(vault.put(site4, "late", "late", false), Code::unavailable, "leaving"));
  EXPECT_TRUE(reads_as(get(site2, pinned), "pinned"));

  sim->power_off(site4);
  sim->start(site4).value();
  sim->start(site8).value();
  remove_and_destroy(site4);
  EXPECT_TRUE(reads_as(read_key(*sim, site8, "key"), "waiting"));
}

TEST_F(Removal, CanBeCalledOff) {
  put(site4, "pinned");
  sim->place_administrator(site4);
  sim->internet().partition({site4});
  EXPECT_TRUE(fails_with(sim->remove_site(site4, 10s), Code::unavailable, "is leaving"));
  sim->internet().heal();
  ASSERT_TRUE(succeeded(sim->cancel_removal(site4)));
  EXPECT_TRUE(reads_as(get(site2, put(site4, "staying")), "staying"));
}

TEST_F(Removal, PassesOverAnHeirWhoseDiskIsFull) {
  const Cid object = put(site7, "pinned");
  sim->disk(site5).set_full(true);
  remove_and_destroy(site7);
  EXPECT_TRUE(is_held(site6, object));
}

TEST_F(Removal, OfALostSiteSaysWhatWentWithIt) {
  KeptBucket own(*sim, "own");
  own.create(site4, policy_of(1), {"site4"}).value();
  vault.create(site4, policy_of(1)).value();
  const Cid named = vault.put(site4, "only there", "named").value();
  const Cid pinned = put(site4, "pinned");
  ASSERT_TRUE(succeeded(get(site2, put(site4, "cached elsewhere"))));
  sim->power_off(site4);

  const Losses losses = sim->remove_lost_site(site4).value();
  EXPECT_THAT(losses.buckets, ElementsAre("own"));
  EXPECT_EQ(losses.objects.size(), 2);
  EXPECT_THAT(losses.objects.at(named).keys, ElementsAre("vault/only there"));
  EXPECT_FALSE(losses.objects.at(pinned).in_doubt);
  EXPECT_FALSE(losses.may_be_more);
  EXPECT_TRUE(fails_with(get(site2, pinned), Code::not_found));
  EXPECT_TRUE(succeeded(own.remove(site1))) << "so that its name can be used again";
}

TEST_F(Removal, OfALostSiteDoubtsWhatASilentOneMayHave) {
  const Cid object = put(site4, "pinned");
  sim->power_off(site4);
  sim->power_off(site8);
  sim->kill(site6);
  EXPECT_TRUE(sim->remove_lost_site(site4).value().objects.at(object).in_doubt);
}

TEST_F(Removal, EndsTheWaitOfTombstonesAndReleases) {
  vault.create(site1, policy_of(1)).value();
  const Cid object = vault.put(site1, "key", "purged").value();
  pass(1s);
  sim->power_off(site4);
  vault.erase(site1, "key", pb::KeyChange::PURGE).value();
  pass(20min);
  ASSERT_TRUE(is_held(site1, object));
  sim->remove_lost_site(site4).value();
  pass(2min);
  EXPECT_FALSE(is_held(site1, object));
  EXPECT_EQ(figure(site1, "commits_unconfirmed"), 0);
}

TEST_F(Removal, ClosesTheConnectionsOfASiteThatHasNotHeard) {
  Rpc& rpc = sim->site(site4).context().rpc;
  ASSERT_TRUE(succeeded(sim->run(site4, rpc.ping(site3))));
  sim->internet().block(site1, site4);  // The administrator's host.
  sim->remove_lost_site(site4).value();
  EXPECT_TRUE(
      fails_with(sim->run(site4, rpc.ping(site3)), Code::unavailable, "not in the cluster"));
}

TEST_F(Removal, OfALostSiteNamesTheKeysOfWhichTooFewShardsAreLeft) {
  vault.create(site1, policy_of(0, 2, 1)).value();
  const Cid object = vault.put(site1, "coded", noise(3 * kMiB, 1)).value();
  ASSERT_TRUE(run_until_at_rest(*sim));
  // The first shard stays, which is enough for a read of the first byte.
  std::vector<SiteId> lost;
  for (const KeptBucket::Place& place : vault.places(site1, object)) {
    if (place.piece().index() > 0) {
      sim->power_off(lost.emplace_back(sim->id(place.piece().site())));
    }
  }
  EXPECT_TRUE(sim->remove_lost_site(lost.at(0)).value().objects.at(object).in_doubt);
  const Losses::Object gone = sim->remove_lost_site(lost.at(1)).value().objects.at(object);
  EXPECT_FALSE(gone.in_doubt);
  EXPECT_THAT(gone.keys, ElementsAre("vault/coded"));
}

TEST_F(Removal, OfALostSiteNamesKeysWhoseOtherCopyIsDamagedHoweverManyTheyAre) {
  vault.create(site1, policy_of(2), {"site1", "site2"}).value();
  const std::string content = noise(100'000, 1);
  const Cid object = vault.put(site1, "first", content).value();
  pb::CommitKeys copies;
  for (int count = 0; count < 900; ++count) {
    pb::KeyChange& change = *copies.add_changes();
    change.set_key(fmt::format("{:900}", count));
    change.set_content_from("first");
    change.mutable_content()->set_cid(object.binary());
  }
  sim->run(site1, sim->site(site1).buckets().find("vault").value()->commit(copies)).value();
  sim->disk(site1).content().packs.clear();
  sim->power_off(site2);
  sim->run(site1, sim->site(site1).objects().scrubber().check_files()).value();
  EXPECT_EQ(sim->remove_lost_site(site2).value().objects.at(object).keys.size(), 901);
}

TEST_F(Removal, ListsAllPagesOfStrandedObjectsFromOneScan) {
  Locator& locator = sim->site(site6).locator();
  Rpc& rpc = sim->site(site1).context().rpc;
  const auto announce = [&](int first, int end) {
    for (int index = first; index < end; ++index) {
      locator.announce(cid_of(std::to_string(index)));
    }
  };
  announce(0, 21'000);
  pb::ListStranded request;
  request.set_holder("site6");
  const auto first = sim->run(site1, rpc.call(site6, request)).value().body;
  ASSERT_TRUE(first.more());

  announce(21'000, 22'000);  // A second scan would find some of these.
  request.set_start_after(*first.objects().rbegin());
  const auto second = sim->run(site1, rpc.call(site6, request)).value().body;
  EXPECT_FALSE(second.more());
  EXPECT_EQ(first.objects_size() + second.objects_size(), 21'000);
  EXPECT_GT(sim->run(site1, rpc.call(site6, request)).value().body.objects_size(),
            second.objects_size())
      << "a site that has dropped its list scans again";
}

TEST_F(Removal, NamesTheKeysForAllRequestsOfASurveyInOneReply) {
  vault.create(site1, policy_of(1)).value();
  const Cid first = vault.put(site1, "first", "1").value();
  const Cid second = vault.put(site1, "second", "2").value();
  const auto count_keys = [&](const Cid& object, std::uint64_t survey, bool more_objects) {
    pb::NameLosses request;
    request.add_objects(object.binary());
    request.set_survey(survey);
    request.set_more_objects(more_objects);
    Rpc& rpc = sim->site(site2).context().rpc;
    return sim->run(site2, rpc.call(site1, request)).value().body.keys_size();
  };
  EXPECT_EQ(count_keys(first, 7, true), 0);
  EXPECT_EQ(count_keys(second, 0, false), 1) << "as an older administrator asks";
  EXPECT_EQ(count_keys(second, 7, false), 2);
}

TEST_F(Removal, GivesUpNoCopyOnTheWordOfASiteThatCannotReadItsOwn) {
  vault.create(site1, policy_of(2), {"site1", "site2"}).value();
  const std::string content = noise(100'000, 1);
  vault.put(site2, "key", content).value();
  ASSERT_EQ(sim->disk(site1).damage(content.substr(500, 32)), 1);
  remove_and_destroy(site2);
  EXPECT_TRUE(reads_as(read_key(*sim, site1, "key"), content));
}

TEST_F(Removal, DrainsASiteWhoseDiskHasTurnedReadOnly) {
  KeptBucket own(*sim, "own");
  own.create(site4, policy_of(1), {"site4"}).value();
  own.put(site4, "key", "only here").value();
  const Cid pinned = put(site4, noise(kMiB + 5, 1));
  sim->disk(site4).set_broken(true);
  ASSERT_FALSE(own.put(site4, "late", "refused", false));
  remove_and_destroy(site4);
  EXPECT_TRUE(reads_as(read_key(*sim, site3, "key", "own"), "only here"));
  EXPECT_TRUE(reads_as(get(site2, pinned), noise(kMiB + 5, 1)));
}

}  // namespace
}  // namespace fog
