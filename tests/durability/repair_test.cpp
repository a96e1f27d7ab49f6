// The loss of whole sites, and what follows.

#include <algorithm>

#include "fog/buckets/bucket_manager.hpp"
#include "vault.hpp"

namespace fog {
namespace {

constexpr durability::Need kFourPlusTwo{0, {4, 2}};

std::vector<SiteId> shuffled_sites(Vault& vault) {
  std::vector<SiteId> sites = vault.sim->cluster().sites();
  for (std::size_t next = sites.size(); next > 1; --next) {
    std::swap(sites[next - 1], sites[vault.sim->world().below(next)]);
  }
  return sites;
}

// Changes the entry on this site's disk alone.
Task<Status> falsify_entry(Site& site, Cid object, Vault::Pieces pieces) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, site.buckets().find("vault"));
  buckets::KeyTable& keys = bucket->replica().keys();
  FOG_CO_ASSIGN(const pb::History before, co_await keys.get(buckets::note_key(object)));
  pb::History after = before;
  for (pb::Version& note : *after.mutable_versions()) {
    note.mutable_attributes(0)->set_value(
        to_message(pieces, site.context().cluster).SerializeAsString());
  }
  keys.store(buckets::note_key(object), before, after, 1, 0);
  co_return ok();
}

TEST(LostSites, AnyTwoOfEightLeaveEveryObjectReadable) {
  Vault vault;
  vault.bucket.create(0, policy_of(0, 4, 2)).value();
  for (SiteId site = 0; site < 4; ++site) {
    vault.put(site == 0 ? 4096 : 50'000, site);
  }
  ASSERT_TRUE(run_until_at_rest(*vault.sim));
  for (SiteId first = 0; first < 8; ++first) {
    for (SiteId second = first + 1; second < 8; ++second) {
      vault.wipe(first);
      vault.wipe(second);
      const SiteId reader = second - first > 1 ? first + 1 : (second + 1) % 8;
      ASSERT_TRUE(vault.reads_all(reader)) << "without " << first << " and " << second;
      vault.run_for(10s);
      ASSERT_TRUE(run_until_at_rest(*vault.sim));
      ASSERT_TRUE(vault.keeps_exactly(kFourPlusTwo)) << "after " << first << " and " << second;
    }
  }
}

TEST(LostSites, TwoMoreMayGoOnceTheFirstTwoAreRepaired) {
  for (const std::uint64_t seed : seeds(4)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Vault vault(seed);
    vault.bucket.create(0, policy_of(0, 4, 2)).value();
    vault.put_all_sizes(4);
    ASSERT_TRUE(run_until_at_rest(*vault.sim));
    const std::vector<SiteId> sites = shuffled_sites(vault);
    vault.destroy(sites[0]);
    vault.destroy(sites[1]);
    ASSERT_TRUE(vault.reads_all(sites[7]));
    vault.recover();
    ASSERT_TRUE(vault.keeps_exactly(kFourPlusTwo));
    vault.destroy(sites[2]);
    vault.destroy(sites[3]);
    ASSERT_TRUE(vault.reads_all(sites[6]));
    vault.recover();
    EXPECT_EQ(vault.figure(sites[5], "objects_lost"), 0U);
    EXPECT_EQ(vault.figure(sites[5], "objects_degraded"), 3U) << "the small ones have room";
  }
}

TEST(LostSites, FiveOfTenMayDieWithSixCopies) {
  for (const std::uint64_t seed : seeds(4)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Vault vault(seed, 10);
    vault.bucket.create(0, policy_of(6)).value();
    vault.put_all_sizes(1);
    const std::vector<SiteId> sites = shuffled_sites(vault);
    std::for_each_n(sites.begin(), 5, [&](SiteId site) { vault.destroy(site); });
    ASSERT_TRUE(vault.reads_all(sites[9]));
    vault.recover();
    for (const auto& [object, content] : vault.contents) {
      EXPECT_EQ(vault.on_disks(object).size(), 5U);
    }
  }
}

TEST(LostSites, FourOfSixteenMayDieWithTenPlusFour) {
  Vault vault(1, 16);
  vault.bucket.create(0, policy_of(0, 10, 4)).value();
  const Cid object = vault.put(12 * kMiB + 5);
  ASSERT_TRUE(run_until_at_rest(*vault.sim));
  ASSERT_TRUE(vault.keeps_exactly({0, {10, 4}}));
  const SiteId reader = vault.sites_without(object).front();
  for (const durability::Piece& shard : vault.on_disks(object)) {
    if (shard.index < 4) {
      vault.destroy(shard.site);
    }
  }
  EXPECT_TRUE(vault.reads_all(reader));
}

class Repair : public testing::Test, protected Vault {
 protected:
  std::uint64_t total(const std::string& name) {
    std::uint64_t sum = 0;
    for (const SiteId site : sim->cluster().sites()) {
      sum += sim->is_running(site) ? figure(site, name) : 0;
    }
    return sum;
  }

  void limit_rate(std::uint64_t bytes_per_second) {
    for (const SiteId site : sim->cluster().sites()) {
      sim->settings(site).repair.bytes_per_second = bytes_per_second;
      restart(site);
    }
  }
};

TEST_F(Repair, WaitsOutTheGracePeriodAndNeedsNoWriter) {
  bucket.create(0, policy_of(2)).value();
  const Cid object = put(kMiB);
  const SiteId bystander = sites_without(object).front();
  ASSERT_TRUE(run_until_at_rest(*sim));
  destroy(0);
  run_for(kGrace - 5s);
  EXPECT_EQ(total("copies_placed"), 0U);
  EXPECT_EQ(figure(bystander, "objects_degraded"), 1U);
  EXPECT_EQ(bucket.places(bystander, object).front().state(), "silent");
  run_for(20s);
  EXPECT_EQ(total("copies_placed"), 1U);
  EXPECT_TRUE(keeps_exactly({2}));
}

TEST_F(Repair, GoesOnAfterEverySiteHasRestarted) {
  bucket.create(0, policy_of(0, 4, 2)).value();
  const Cid object = put(50'000);
  recover();
  for (const SiteId site : sim->cluster().sites()) {
    restart(site);
  }
  destroy(on_disks(object).front().site);
  recover();
  EXPECT_TRUE(keeps_exactly({0, {4, 2}}));
}

TEST_F(Repair, ReplacesASiteWhoseDiskHasFailedButNotOneThatIsFull) {
  bucket.create(0, policy_of(2)).value();
  const Cid object = put(kMiB);
  const SiteId bystander = sites_without(object).front();
  ASSERT_TRUE(run_until_at_rest(*sim));
  sim->disk(0).set_full(true);
  put(10, bystander, false);
  run_for(2 * kGrace);
  EXPECT_EQ(on_disks(object).size(), 2U);

  sim->disk(0).set_broken(true);
  run_for(2 * kGrace);
  EXPECT_EQ(bucket.places(bystander, object).front().state(), "gone");
  EXPECT_EQ(on_disks(object).size(), 3U);
}

TEST_F(Repair, RepairsACopyInWhichAReaderHasMetDamage) {
  bucket.create(0, policy_of(2), {"site1", "site2"}).value();
  const Cid object = put(kMiB);
  ASSERT_TRUE(run_until_at_rest(*sim));
  ASSERT_EQ(sim->disk(0).damage(contents.at(object)), 1);
  ASSERT_TRUE(reads_all(5));
  ASSERT_EQ(trace.sources.front().site, "site1");
  run_for(5s);
  destroy(1);
  EXPECT_TRUE(reads_all(0));
}

TEST_F(Repair, EndsEvenAtARateAtWhichAStripeTakesVeryLong) {
  limit_rate(16 << 10);
  bucket.create(0, policy_of(0, 2, 6)).value();
  for (int count = 0; count < 2; ++count) {
    put(4 * kMiB + 1, 0, false);
  }
  run_for(40min);
  EXPECT_TRUE(keeps_exactly({0, {2, 6}}));
}

TEST_F(Repair, ReplacesWhatABackupLacks) {
  bucket.create(0, policy_of(0, 5, 3)).value();
  put(50'000);
  recover();
  const MemoryDisk::Content backup = sim->disk(3).content();
  put(60'000);
  recover();
  sim->kill(3);
  sim->disk(3).content() = backup;
  sim->start(3).value();
  recover();
  EXPECT_TRUE(keeps_exactly({0, {5, 3}}));
}

TEST_F(Repair, SavesALostObjectFromACachedCopy) {
  bucket.create(0, policy_of(2)).value();
  const Cid object = put(kMiB);
  const Pieces holders = on_disks(object);
  ASSERT_TRUE(succeeded(sim->get(sites_without(object).front(), object)));
  destroy(holders[0].site);
  destroy(holders[1].site);
  recover();
  EXPECT_TRUE(keeps_exactly({2}));
}

TEST_F(Repair, KeepsToItsRate) {
  limit_rate(kMiB);
  bucket.create(0, policy_of(2), {"site1", "site6"}).value();
  const Cid object = put(20 * kMiB, 0, false);
  run_for(15s);
  EXPECT_LT(figure(5, "bytes_fetched"), 20 * kMiB + 4096);
  EXPECT_EQ(on_disks(object).size(), 1U);
  run_for(7s);
  EXPECT_TRUE(keeps_exactly({2}));

  const Instant start = sim->world().now();
  put(20 * kMiB);
  EXPECT_LT(sim->world().now() - start, 2s) << "a writer who waits is not held to it";
}

TEST_F(Repair, TakesTheMostEndangeredFirst) {
  limit_rate(32 << 10);
  // All that is missing can go only to site4, which takes one object a second.
  KeptBucket frail(*sim, "frail");
  frail.create(0, policy_of(1), {"site1", "site4"}).value();
  bucket.create(0, policy_of(2), {"site1", "site2", "site4"}).value();
  sim->kill(3);
  std::vector<Cid> alone;
  for (int count = 0; count < 60; ++count) {
    put(32 << 10);
    if (count % 6 == 5) {
      alone.push_back(frail.put(0, std::to_string(count), noise(32 << 10, 1000 + count)).value());
    }
  }
  frail.change(0, policy_of(2)).value();
  bucket.change(0, policy_of(3)).value();
  run_for(10s);
  sim->start(3).value();
  const auto is_saved = [&](const Cid& object) { return on_disks(object, "frail").size() == 2; };
  for (int second = 0; second < 120 && !std::ranges::all_of(alone, is_saved); ++second) {
    run_for(1s);
  }
  EXPECT_TRUE(std::ranges::all_of(alone, is_saved));
  // One object a second, and it was looked at once a second.
  EXPECT_LT(rows(3, Table::holds), alone.size() + 4);
}

TEST(Trimming, SitesThatRepairedApartNeverFallBelowThePolicyTogether) {
  for (const std::uint64_t seed : seeds(6)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Vault vault(seed);
    const durability::Need need = seed % 2 == 0 ? durability::Need{3} : durability::Need{0, {2, 2}};
    vault.bucket.create(0, policy_of(need.copies, need.erasure.data, need.erasure.parity)).value();
    for (SiteId site = 0; site < 8; ++site) {
      vault.put(20'000, site);
    }
    const std::vector<SiteId> sites = shuffled_sites(vault);
    vault.sim->internet().partition({sites.begin(), sites.begin() + 4});
    vault.recover();
    vault.sim->internet().heal();
    EXPECT_GE(vault.least_margin_during(45s), 3);
    vault.recover();
    EXPECT_TRUE(vault.keeps_exactly(need));
  }
}

// Their entries differ, so each of the two takes itself for the one too many.
TEST(Trimming, TwoHoldersThatLetGoAtOnceDoNotCountOnEachOther) {
  Vault vault;
  vault.bucket.create(0, policy_of(3)).value();
  const Cid object = vault.put(100);
  ASSERT_TRUE(run_until_at_rest(*vault.sim));
  const Vault::Pieces pieces = vault.on_disks(object);
  ASSERT_EQ(pieces[0].site, 0);
  for (const std::size_t last : {1, 2}) {
    Vault::Pieces order{pieces[0], pieces[3 - last], pieces[last]};
    order[0].written = true;
    const SiteId site = pieces[last].site;
    vault.sim->run(site, falsify_entry(vault.sim->site(site), object, order)).value();
  }
  ASSERT_TRUE(run_until_at_rest(*vault.sim));
  vault.bucket.change(0, policy_of(2)).value();
  EXPECT_GE(vault.least_margin_during(1min), 2);
  EXPECT_TRUE(all_safe(*vault.sim));
}

}  // namespace
}  // namespace fog
