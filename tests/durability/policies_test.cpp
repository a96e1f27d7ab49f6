// How policies are met and changed, and how pieces go with their versions.

#include <boost/endian/conversion.hpp>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/durability/placement/placer.hpp"
#include "vault.hpp"

namespace fog {
namespace {

using durability::Need;
using testing::IsEmpty;
using testing::SizeIs;

class Policies : public testing::Test, protected Vault {
 protected:
  void expect_nothing_left() {
    for (const SiteId site : sim->cluster().sites()) {
      for (const Table table :
           {Table::holds, Table::objects, Table::blocks, Table::local_pieces, Table::object_health,
            Table::uses, Table::touched, Table::backlog}) {
        EXPECT_EQ(rows(site, table), 0U) << static_cast<char>(table) << " at site" << site + 1;
      }
      EXPECT_EQ(rows(site, Table::key_histories), 1U) << "only the bucket's record";
      EXPECT_EQ(figure(site, "objects_safe"), 0U);
    }
  }
};

TEST_F(Policies, ABurstOfWritesPutsOffTheirCopiesForAtMostFiveSeconds) {
  bucket.create(0, policy_of(2)).value();
  run_for(2s);
  int writes = 0;
  const auto write_for = [&](Duration time) {
    for (; time > 0s; time -= 8ms) {
      const std::string text = std::to_string(++writes);
      sim->spawn(0, put_key(sim->site(0), "vault", text, text, false));
      run_for(8ms);
    }
  };
  write_for(4s);
  EXPECT_EQ(figure(0, "copies_placed"), 0U);
  write_for(2s);
  EXPECT_GT(figure(0, "copies_placed"), 0U);
}

TEST_F(Policies, TheDefaultIsTwoCopiesMadeInTheBackground) {
  bucket.create(0, {}).value();
  const Instant start = sim->world().now();
  const Cid object = put(3 * kMiB, 3, false);
  EXPECT_LT(sim->world().now() - start, 30ms);
  EXPECT_THAT(on_disks(object), SizeIs(1));
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_TRUE(keeps_exactly({2}));
  EXPECT_THAT(at_site(on_disks(object), 3), SizeIs(1));
  EXPECT_THAT(bucket.places(7, object), SizeIs(2));
}

TEST_F(Policies, ABucketOfOneSiteIsSafeByDefault) {
  bucket.create(0, {}, {"site1"}).value();
  put(100);
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_TRUE(keeps_exactly({1}));
}

TEST_F(Policies, OneThatNeedsMoreSitesThanTheBucketHasIsRefused) {
  EXPECT_TRUE(fails_with(bucket.create(0, policy_of(0, 10, 4)), Code::bad_input, "14 sites"));
  EXPECT_TRUE(fails_with(bucket.create(0, policy_of(3), {"site1", "site2"}), Code::bad_input));
  bucket.create(0, policy_of(8)).value();
  EXPECT_TRUE(fails_with(bucket.change(1, policy_of(3, 4, 2)), Code::bad_input, "9 sites"));
}

TEST_F(Policies, ASyncedPutOutlivesItsWriterAndHMoreAtOnce) {
  bucket.create(0, policy_of(1, 4, 2)).value();
  const Cid object = put(2 * kMiB);
  Pieces pieces = on_disks(object);
  ASSERT_THAT(pieces, SizeIs(7));
  for (const SiteId site : sim->cluster().sites()) {
    sim->power_off(site);
  }
  for (SiteId site = 0; site < 8; ++site) {
    if (site != 0 && site != pieces[1].site && site != pieces[2].site) {
      sim->start(site).value();
    }
  }
  EXPECT_TRUE(reads_all(pieces[3].site));
}

TEST_F(Policies, ASyncedPutGoesRoundSilentSitesAndFailsWithoutEnough) {
  bucket.create(0, policy_of(0, 4, 2)).value();
  sim->power_off(6);
  sim->kill(7);
  put(kMiB);
  sim->power_off(1);
  const std::string content = noise(kMiB, 99);
  const Instant start = sim->world().now();
  EXPECT_TRUE(fails_with(bucket.put(0, "late", content), Code::unavailable, "only 5 of those 6"));
  EXPECT_LT(sim->world().now() - start, 30s);

  contents[cid_of(content)] = content;
  sim->start(6).value();
  recover();
  EXPECT_TRUE(keeps_exactly({0, {4, 2}}));
}

TEST_F(Policies, ASiteWithoutRoomIsPassedOver) {
  for (const SiteId site : {SiteId{2}, SiteId{5}}) {
    sim->settings(site).storage.quota = 100'000;
    restart(site);
  }
  bucket.create(0, policy_of(1, 3, 2)).value();
  const Cid object = put(2 * kMiB);
  EXPECT_THAT(sites_without(object), testing::ElementsAre(2, 5));
  bucket.change(0, policy_of(7)).value();
  EXPECT_TRUE(fails_with(bucket.put(0, "more", noise(kMiB, 9)), Code::unavailable, "quota"));
}

TEST_F(Policies, EachChangeMakesTheNewPiecesBeforeItDropsTheOld) {
  bucket.create(0, policy_of(3)).value();
  put(4096, 1);
  put(300'000, 2);
  put(2 * kMiB + 1, 3);
  for (const Need need : {Need{0, {4, 2}}, Need{0, {5, 3}}, Need{2, {2, 1}}, Need{5}, Need{3}}) {
    const auto [data, parity] = need.erasure;
    bucket.change(7, policy_of(need.copies, data, parity)).value();
    EXPECT_GE(least_margin_during(10s), 3) << describe(need);
    ASSERT_TRUE(run_until_at_rest(*sim));
    EXPECT_TRUE(keeps_exactly(need));
    EXPECT_TRUE(reads_all(4));
  }
}

TEST_F(Policies, PiecesGoWhereTheBucketsStrategySays) {
  bucket.create(0, policy_of(1, 2, 1)).value();
  const Placer placer(sim->cluster().graph());
  for (const PlacementStrategy strategy : placement_strategies()) {
    pb::Policy policy = policy_of(1, 2, 1);
    policy.set_placement(std::string(name_of(strategy)));
    bucket.change(0, policy).value();
    const auto writer = static_cast<SiteId>(contents.size() % 8);
    const Cid object = put(20'000, writer);
    std::vector<std::size_t> sites;
    for (const durability::Piece& piece : on_disks(object)) {
      if (!piece.is_copy()) {
        sites.push_back(piece.site);
      }
    }
    const PlacementRequest request{.strategy = strategy,
                                   .seed = boost::endian::load_big_u64(object.digest().data()),
                                   .writer = writer,
                                   .holders = {writer}};
    if (strategy != PlacementStrategy::two_choices) {
      EXPECT_THAT(sites, testing::UnorderedElementsAreArray(placer.choose(request, 3).value()))
          << name_of(strategy);
    }
  }
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_TRUE(keeps_exactly({1, {2, 1}}));
}

TEST_F(Policies, TwoChoicesAvoidsALoadedSite) {
  pb::Policy policy = policy_of(2);
  policy.set_placement("two-choices");
  bucket.create(0, policy, {"site1", "site2", "site3"}).value();
  sim->put(1, noise(kMiB, 99)).value();
  put(10);
  ASSERT_TRUE(run_until_at_rest(*sim));
  for (std::size_t count = 0; count < 8; ++count) {
    EXPECT_THAT(at_site(on_disks(put(100 + count)), 1), IsEmpty());
  }
}

TEST_F(Policies, ASmallObjectCostsHPlusOneCopiesAndALargeOneItsCodesRate) {
  bucket.create(0, policy_of(0, 4, 2)).value();
  const auto stored = [&] {
    EXPECT_TRUE(run_until_at_rest(*sim));
    std::uint64_t bytes = 0;
    for (const SiteId site : sim->cluster().sites()) {
      bytes += figure(site, "object_bytes");
    }
    return bytes;
  };
  put(4096);
  EXPECT_EQ(stored(), 3U * 4096);
  put(6 * kMiB);
  EXPECT_NEAR(static_cast<double>(stored() - std::uint64_t{3} * 4096), 9.0 * kMiB, 4096);
}

TEST_F(Policies, TheSameContentUnderTwoKeysIsKeptOnceUntilBothHaveGone) {
  bucket.create(0, policy_of(0, 4, 2)).value();
  const Cid object = put(kMiB + 1, 1);
  bucket.put(3, "twin", contents.at(object)).value();
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_TRUE(keeps_exactly({0, {4, 2}}));
  EXPECT_EQ(figure(7, "objects_safe"), 1U);

  bucket.erase(5, "key0", pb::KeyChange::PURGE).value();
  recover();
  EXPECT_TRUE(keeps_exactly({0, {4, 2}}));
  bucket.erase(5, "twin", pb::KeyChange::PURGE).value();
  recover();
  expect_nothing_left();
}

TEST_F(Policies, AWriterThatHasLetGoKeepsOnlyACacheOfWhatItRenamesAndReads) {
  bucket.create(0, policy_of(0, 4, 2)).value();
  const Cid object = put(2 * kMiB);
  ASSERT_TRUE(run_until_at_rest(*sim));
  pb::CommitKeys request;
  pb::KeyChange& change = *request.add_changes();
  change.set_key("renamed");
  change.set_content_from("key0");
  change.mutable_content()->set_cid(object.binary());
  sim->run(0, sim->site(0).buckets().find("vault").value()->commit(request)).value();
  ASSERT_TRUE(run_until_at_rest(*sim));
  ASSERT_TRUE(succeeded(sim->get(0, object)));
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_TRUE(keeps_exactly({0, {4, 2}}));
  EXPECT_EQ(figure(0, "cached_objects"), 1U);
}

TEST_F(Policies, TheSameContentInTwoBucketsIsKeptForEach) {
  KeptBucket other(*sim, "other");
  bucket.create(0, policy_of(0, 4, 2)).value();
  other.create(0, policy_of(1, 4, 2)).value();
  const Cid object = put(kMiB + 1);
  other.put(0, "key", contents.at(object)).value();
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_THAT(on_disks(object, "other"), SizeIs(7));
  other.erase(0, "key", pb::KeyChange::PURGE).value();
  recover();
  EXPECT_THAT(on_disks(object, "other"), IsEmpty());
  EXPECT_TRUE(keeps_exactly({0, {4, 2}}));
  EXPECT_TRUE(reads_all(6));
}

TEST_F(Policies, APurgeReachesASiteThatWasOffline) {
  bucket.create(0, policy_of(2, 4, 2)).value();
  put(2 * kMiB);
  sim->power_off(3);
  bucket.erase(1, "key0", pb::KeyChange::PURGE).value();
  recover();
  EXPECT_EQ(figure(1, "objects_degraded"), 0U);
  sim->start(3).value();
  run_for(6min);
  recover();
  expect_nothing_left();
}

TEST_F(Policies, PiecesStayWithAnOldVersionAndGoWhenItExpires) {
  bucket.create(0, policy_of(1, 3, 1), {}, 5min).value();
  put(100'000);
  bucket.erase(1, "key0", pb::KeyChange::REMOVE).value();
  run_for(4min);
  EXPECT_TRUE(keeps_exactly({1, {3, 1}}));
  run_for(8min);
  expect_nothing_left();
}

TEST_F(Policies, PiecesGoWithTheirBucket) {
  bucket.create(0, policy_of(1, 3, 1)).value();
  put(100'000);
  bucket.erase(0, "key0", pb::KeyChange::REMOVE).value();
  bucket.remove(0).value();
  run_for(3min);
  expect_nothing_left();
}

TEST_F(Policies, ContentThatIsWrittenAgainAsItsLastVersionGoesIsNotLost) {
  bucket.create(0, policy_of(0, 4, 2)).value();
  const Cid object = put(100'000);
  for (int round = 0; round < 24; ++round) {
    bucket.erase(0, "key0", pb::KeyChange::PURGE).value();
    // Around the moment when the holders let go.
    sim->world().run_until([&] { return rows(3, Table::uses) == 0; }, 1min);
    run_for(round * 25ms);
    bucket.put(0, "key0", contents.at(object), round % 3 == 0).value();
    ASSERT_GE(least_margin_during(5s), 1);
    ASSERT_TRUE(run_until_at_rest(*sim));
    ASSERT_TRUE(keeps_exactly({0, {4, 2}})) << "round " << round;
  }
}

TEST_F(Policies, TrafficAtRestDoesNotGrowWithTheObjects) {
  bucket.create(0, policy_of(3)).value();
  const auto traffic_at_rest = [&] {
    recover();
    const std::uint64_t before = bytes_carried();
    const std::uint64_t syncs = sim->disk(5).syncs();
    run_for(2min);
    EXPECT_EQ(sim->disk(5).syncs(), syncs);
    return static_cast<double>(bytes_carried() - before);
  };
  put(10);
  const double with_one = traffic_at_rest();
  for (int count = 0; count < 100; ++count) {
    put(20 + count, 0, false);
  }
  // The numbers in the messages have grown longer.
  EXPECT_NEAR(traffic_at_rest(), with_one, with_one / 5);
}

}  // namespace
}  // namespace fog
