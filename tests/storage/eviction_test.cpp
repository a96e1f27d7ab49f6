#include "fog/clusters/eight_sites.hpp"
#include "fog/clusters/records.hpp"

namespace fog {
namespace {

// Every site has room for four objects of this size, and site4 for any number.
constexpr std::size_t kQuarter = 250'000;

class Eviction : public EightSites {
 protected:
  Eviction() : EightSites({.settings = {.storage = {.quota = kMiB}}}) {
    restart_with_quota(site4, std::nullopt);
  }

  void restart_with_quota(SiteId site, std::optional<std::uint64_t> quota) {
    sim->kill(site);
    sim->settings(site).storage.quota = quota;
    sim->start(site).value();
  }
  Cid cached_at_site2(std::uint64_t seed) {
    const Cid object = put(site4, noise(kQuarter, seed));
    EXPECT_TRUE(reads_as(get(site2, object), noise(kQuarter, seed)));
    return object;
  }
  Catalog& catalog(SiteId site) { return sim->site(site).objects().catalog(); }
  bool has(SiteId site, const Cid& object) {
    return sim->run(site, catalog(site).contains(object)).value();
  }
  Status pin(SiteId site, const Cid& object) {
    return sim->run(site, sim->site(site).objects().keep(object, kPinned));
  }
  void release(SiteId site, const Cid& object, const HoldReason& reason = kPinned) {
    catalog(site).release(object, reason);
    sim->run(site, sim->site(site).context().journal.sync()).value();
    sim->world().run_for(2s);
  }
};

TEST_F(Eviction, TakesTheLeastRecentlyUsedAndWithdrawsItsRecords) {
  std::vector<Cid> objects;
  objects.reserve(4);
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    objects.push_back(cached_at_site2(seed));
  }
  ASSERT_TRUE(succeeded(get(site2, objects[0])));
  restart_with_quota(site2, kMiB);
  cached_at_site2(5);

  EXPECT_TRUE(records_match(*sim, objects[1], {site4}));
  for (const int kept : {0, 2, 3}) {
    EXPECT_TRUE(records_match(*sim, objects[kept], {site2, site4})) << kept;
  }
  EXPECT_EQ(sim->disk(site2).pack_bytes(), 4 * kQuarter);
  EXPECT_EQ(figure(site2, "evictions"), 1);
}

TEST_F(Eviction, NeverTakesWhatIsHeldAndRefusesWritesOnceNothingElseIsLeft) {
  const Cid cached = cached_at_site2(1);
  const Cid pinned = cached_at_site2(2);
  ASSERT_TRUE(succeeded(pin(site2, pinned)));
  const Cid written = put(site2, noise(3 * kQuarter, 3));
  EXPECT_FALSE(has(site2, cached));

  EXPECT_TRUE(fails_with(sim->put(site2, noise(kQuarter, 4)), Code::no_space, "quota of 1.0 MiB"));
  EXPECT_TRUE(fails_with(pin(site2, cached), Code::no_space, "quota"));
  EXPECT_TRUE(reads_as(get(site2, cached), noise(kQuarter, 1)));
  EXPECT_TRUE(records_match(*sim, cached, {site4}));
  EXPECT_TRUE(has(site2, pinned) && has(site2, written));

  EXPECT_TRUE(sim->run(site2, catalog(site2).release_to_cache(pinned, kPinned)).value());
  sim->world().run_for(1min);
  EXPECT_TRUE(has(site2, pinned));
  EXPECT_TRUE(succeeded(sim->put(site2, noise(kQuarter, 4))));
  EXPECT_FALSE(has(site2, pinned));
}

TEST_F(Eviction, ObjectLargerThanTheQuotaIsReadAndLeavesTheCacheAlone) {
  const Cid cached = cached_at_site2(1);
  const std::string content = noise(5 * kMiB, 2);
  const Cid large = put(site4, content);
  EXPECT_TRUE(reads_as(get(site2, large), content));
  EXPECT_TRUE(records_match(*sim, large, {site4}));
  EXPECT_TRUE(has(site2, cached));
}

TEST_F(Eviction, WriteTakesTheRoomOfACopyThatIsBeingReadAndThatReadGoesOn) {
  restart_with_quota(site2, 8 * kMiB);
  const std::string content = noise(7 * kMiB, 1);
  const Cid object = put(site4, content);
  ASSERT_TRUE(succeeded(get(site2, object)));
  ObjectReader reader = sim->site(site2).objects().read(object);
  sim->run(site2, reader.open()).value();

  ASSERT_TRUE(succeeded(get(site2, put(site4, noise(3 * kMiB, 2)))));
  EXPECT_TRUE(has(site2, object)) << "another read does not take it";
  put(site2, noise(3 * kMiB, 3));

  std::string read;
  for (Bytes piece; !(piece = sim->run(site2, reader.next()).value()).empty();) {
    read += piece.view();
  }
  EXPECT_TRUE(reads_as(read, content));
  ASSERT_TRUE(sim->settle());
  EXPECT_TRUE(records_match(*sim, object, {site4}));
}

TEST_F(Eviction, TakesPartialCopiesToo) {
  restart_with_quota(site2, 2 * kMiB);
  const Cid object = put(site4, noise(3 * kMiB, 1));
  ASSERT_TRUE(succeeded(get(site2, object, {kMiB, 1})));
  EXPECT_EQ(sim->disk(site2).pack_bytes(), kMiB);
  put(site2, noise(kMiB, 2));
  EXPECT_EQ(sim->disk(site2).pack_bytes(), kMiB);
}

TEST_F(Eviction, FollowsAQuotaThatWasLowered) {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    cached_at_site2(seed);
  }
  restart_with_quota(site2, kMiB / 2);
  sim->world().run_for(2s);
  EXPECT_EQ(sim->disk(site2).pack_bytes(), 2 * kQuarter);
}

TEST_F(Eviction, SharedBlocksGoWithTheLastObjectThatNeedsThem) {
  const std::string common = noise(kMiB, 1);
  const std::string second_content = common + common + noise(kMiB, 3);
  const Cid first = put(site4, common + noise(kMiB, 2));
  const Cid second = put(site4, second_content);
  catalog(site4).hold(second, hold::BucketCopy{"other"});
  EXPECT_EQ(sim->disk(site4).pack_bytes(), 3 * kMiB);

  release(site4, first);
  release(site4, second);
  EXPECT_EQ(sim->disk(site4).pack_bytes(), 2 * kMiB);
  EXPECT_TRUE(fails_with(get(site2, first), Code::not_found));
  EXPECT_TRUE(reads_as(get(site4, second), second_content));

  release(site4, second, hold::BucketCopy{"other"});
  EXPECT_EQ(sim->disk(site4).pack_bytes(), 0);
  EXPECT_EQ(figure(site4, "stored_bytes"), 0);
  EXPECT_TRUE(records_match(*sim, second, {}));
}

TEST_F(Eviction, ReleasedCopyWaitsForItsReader) {
  const Cid object = put(site4, noise(kMiB + 1, 1));
  {
    const ObjectReader reader = sim->site(site4).objects().read(object);
    release(site4, object);
    EXPECT_TRUE(has(site4, object));
  }
  sim->run(site4, sim->site(site4).context().runtime.offload([] { return 0; }));
  sim->world().run_for(2s);
  EXPECT_EQ(figure(site4, "stored_bytes"), 0);
}

}  // namespace
}  // namespace fog
