// Reads that have only shards to go by.

#include <algorithm>

#include "vault.hpp"

namespace fog {
namespace {

class ShardReads : public testing::Test, protected Vault {
 protected:
  static constexpr std::size_t kSize = 10 * kMiB + 123;

  void store(const std::vector<std::string>& sites = {}) {
    bucket.create(0, policy_of(0, 4, 2), sites).value();
    object = put(kSize);
    ASSERT_TRUE(run_until_at_rest(*sim));
    shards = on_disks(object);
    std::ranges::sort(shards, {}, &durability::Piece::index);
    reader = sites_without(object).back();
  }

  std::uint64_t bytes_read() const {
    std::uint64_t bytes = 0;
    for (const Trace::Source& source : trace.sources) {
      bytes += source.bytes;
    }
    return bytes;
  }

  std::string leaf(std::size_t number) { return contents.at(object).substr(number * kMiB, kMiB); }

  Cid object;
  Pieces shards;
  SiteId reader = 0;
};

TEST_F(ShardReads, TakeTheNearestGAndNoMoreThanTheObject) {
  store();
  std::vector<SiteId> nearest;
  std::ranges::transform(shards, std::back_inserter(nearest), &durability::Piece::site);
  sim->cluster().sort_by_distance(reader, nearest);
  const Duration fourth = sim->cluster().latency(reader, nearest[3]);
  // Each read asks for the leaves of a stripe in another order.
  for (int round = 0; round < 10; ++round) {
    EXPECT_TRUE(reads_all(reader));
    ASSERT_EQ(served_by(trace).size(), 4U);
    for (const std::string& site : served_by(trace)) {
      EXPECT_LE(sim->cluster().latency(reader, sim->id(site)), fourth);
    }
    EXPECT_LT(bytes_read(), kSize + 4096);
    sim->world().run_for(10s);
  }
}

TEST_F(ShardReads, LeaveAWholeCopyThatTheNextReaderUses) {
  store();
  ASSERT_TRUE(reads_as(sim->get(reader, object), contents.at(object)));
  sim->settle();
  EXPECT_TRUE(reads_all(sites_without(object).front()));
  EXPECT_EQ(served_by(trace), Names{sim->cluster().name(reader)});
}

TEST_F(ShardReads, OfARangeFetchOnlyItsCellsOrItsStripe) {
  store();
  const ByteRange range{5 * kMiB + 10, 1000};
  const std::string expected = contents.at(object).substr(range.offset, range.length);
  EXPECT_TRUE(reads_as(read(reader, object, range), expected));
  EXPECT_LT(bytes_read(), kMiB + 4096);
  sim->kill(shards[1].site);
  EXPECT_TRUE(reads_as(read(reader, object, range), expected));
  EXPECT_LT(bytes_read(), 4 * kMiB + 4096);
  for (const std::uint64_t offset : {4 * kMiB - 5, 8 * kMiB - 5, 9 * kMiB, kSize - 5}) {
    EXPECT_TRUE(
        reads_as(read(reader, object, {offset, kMiB}), contents.at(object).substr(offset, kMiB)));
  }
}

TEST_F(ShardReads, WorkAtASiteThatDoesNotHoldTheBucket) {
  store({"site1", "site2", "site3", "site4", "site5", "site6"});
  destroy(0);
  destroy(5);
  EXPECT_TRUE(reads_all(7));
  EXPECT_TRUE(fails_with(read(7, cid_of("nobody has this")), Code::unavailable));
}

TEST_F(ShardReads, StillFindNoObjectThatNobodyHas) {
  store();
  EXPECT_TRUE(fails_with(read(reader, cid_of("nobody has this")), Code::not_found));
}

TEST_F(ShardReads, WorkAtASiteThatHasJustBeenWiped) {
  store();
  run_for(1min);
  wipe(shards[0].site);
  run_for(1s);
  EXPECT_TRUE(reads_all(shards[0].site));
}

TEST_F(ShardReads, DoNotWaitForSitesThatHaveJustFallenSilent) {
  store();
  EXPECT_TRUE(reads_all(reader));
  const Duration healthy = trace.total;
  const Names nearest = served_by(trace);
  sim->power_off(sim->id(nearest[0]));
  sim->power_off(sim->id(nearest[1]));
  EXPECT_TRUE(reads_all(reader));
  EXPECT_LT(trace.total, healthy + 400ms);
  run_for(15s);
  EXPECT_TRUE(reads_all(reader));
  EXPECT_LT(trace.total, healthy * 3 / 2);
}

TEST_F(ShardReads, DoNotWaitForASilentWriterThatHasNoCopy) {
  store();
  const SiteId writer = 0;
  sim->power_off(writer);
  ObjectReader opened = sim->site(reader).objects().read(object, {}, writer);
  const Instant start = sim->world().now();
  EXPECT_EQ(sim->run(reader, opened.open()).value(), kSize);
  EXPECT_LT(sim->world().now() - start, 500ms);
}

TEST_F(ShardReads, WithTooFewShardsSayUnavailable) {
  store();
  for (const int index : {0, 2, 5}) {
    wipe(shards[index].site);
  }
  EXPECT_TRUE(fails_with(read(reader, object), Code::unavailable, "it takes 4 shards"));
  recover();
  EXPECT_TRUE(fails_with(read(reader, object), Code::unavailable, "only 3"));
  EXPECT_EQ(figure(reader, "objects_lost"), 1U);
  // What the remaining data shards have can still be saved.
  EXPECT_TRUE(reads_as(read(reader, object, {kMiB, kMiB}), leaf(1)));
}

TEST_F(ShardReads, GoRoundDamageInMoreThanHShardsAndHaveItRepaired) {
  store();
  for (const std::size_t number : {0, 1, 6}) {
    ASSERT_EQ(sim->disk(shards[number % 4].site).damage(leaf(number)), 1);
  }
  for (const std::size_t number : {0, 1, 6}) {
    EXPECT_TRUE(reads_as(read(reader, object, {number * kMiB, kMiB}), leaf(number)));
  }
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_TRUE(keeps_exactly({0, {4, 2}}));
  sim->kill(shards[4].site);
  sim->kill(shards[5].site);
  EXPECT_TRUE(reads_all(reader));
}

TEST_F(ShardReads, NeverGiveWrongBytesForAStripeWithTooMuchDamage) {
  store();
  for (const std::size_t number : {4, 5, 6}) {
    ASSERT_EQ(sim->disk(shards[number % 4].site).damage(leaf(number)), 1);
  }
  EXPECT_TRUE(fails_with(read(reader, object), Code::unavailable));
  EXPECT_TRUE(
      reads_as(read(reader, object, {0, 4 * kMiB}), contents.at(object).substr(0, 4 * kMiB)));
  run_for(10s);
  EXPECT_EQ(figure(reader, "objects_safe"), 0U);
}

TEST_F(ShardReads, AreNotNeededForAScrubToHaveAShardRepaired) {
  store();
  const SiteId holder = shards[2].site;
  ASSERT_EQ(sim->disk(holder).damage(leaf(6)), 1);
  Scrubber& scrubber = sim->site(holder).objects().scrubber();
  EXPECT_EQ(sim->run(holder, scrubber.check(std::nullopt)).value().damaged.size(), 1U);
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_TRUE(keeps_exactly({0, {4, 2}}));
  EXPECT_EQ(sim->run(holder, scrubber.check(std::nullopt)).value().damaged.size(), 0U);
}

}  // namespace
}  // namespace fog
