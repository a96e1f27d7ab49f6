// Damage that no scrub has found yet, and sites whose database has been salvaged.

#include <gmock/gmock.h>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "vault.hpp"

namespace fog {
namespace {

class SilentDamage : public Vault, public testing::Test {
 protected:
  void damage(SiteId site, const Cid& object) {
    ASSERT_EQ(sim->disk(site).damage(contents.at(object).substr(500, 32)), 1);
  }

  std::vector<SiteId> holders(const Cid& object) {
    std::vector<SiteId> sites;
    for (const durability::Piece& piece : on_disks(object)) {
      sites.push_back(piece.site);
    }
    return sites;
  }

  // Whether the site's own disk gives the whole object.
  bool reads_alone(SiteId site, const Cid& object) {
    sim->internet().partition({site});
    const bool is_whole = reads_as(sim->get(site, object), contents.at(object));
    sim->internet().heal();
    return is_whole;
  }

  std::vector<std::string> keys(SiteId site) {
    pb::ListKeys request;
    request.set_limit(100);
    const auto page =
        sim->run(site, sim->site(site).buckets().find("vault").value()->list(request)).value();
    std::vector<std::string> all;
    for (const auto& entry : page.entries()) {
      all.push_back(entry.key());
    }
    return all;
  }

  void lose_table_and_salvage(SiteId site, Table table) {
    sim->power_off(site);
    std::erase_if(sim->disk(site).content().rows,
                  [&](const auto& row) { return row.first.starts_with(static_cast<char>(table)); });
    sim->salvage(site).value();
    sim->start(site).value();
    sim->internet().heal();
    run_for(3min);
  }
};

TEST_F(SilentDamage, DoesNotCostTheSoundCopyWhenThePolicyIsLowered) {
  bucket.create(0, policy_of(2)).value();
  const Cid object = put(100'000);
  damage(0, object);
  bucket.change(0, policy_of(1)).value();
  ASSERT_TRUE(run_until_at_rest(*sim));
  ASSERT_EQ(holders(object).size(), 1);
  EXPECT_TRUE(reads_alone(holders(object).front(), object));
}

TEST_F(SilentDamage, InAShardDoesNotCostTheWholeCopy) {
  bucket.create(0, policy_of(1, 2, 1)).value();
  const Cid object = put(300'000);
  ASSERT_TRUE(run_until_at_rest(*sim));
  for (const SiteId site : holders(object)) {
    for (auto& [number, pack] : sim->disk(site).content().packs) {
      pack.bytes[10] ^= site == 0 ? 0 : 1;
    }
  }
  bucket.change(0, policy_of(0, 2, 1)).value();
  ASSERT_TRUE(run_until_at_rest(*sim));
  EXPECT_TRUE(keeps_exactly({.erasure = {2, 1}}));
  EXPECT_TRUE(reads_all(7));
}

TEST_F(SilentDamage, CountsAsSoonAsAReadOfTheOnlyCopyMeetsItUntilItIsStoredAgain) {
  bucket.create(0, policy_of(1)).value();
  const Cid object = put(100'000);
  damage(0, object);
  EXPECT_FALSE(sim->get(0, object));
  run_for(2s);
  EXPECT_EQ(figure(0, "copies_damaged"), 1);
  EXPECT_EQ(figure(3, "objects_lost"), 1);

  bucket.put(0, "again", contents.at(object), false).value();
  run_for(2s);
  EXPECT_EQ(figure(0, "copies_damaged"), 0);
  EXPECT_TRUE(all_safe(*sim));
}

TEST_F(SilentDamage, ThatAReadMeetsInOneBlockIsRepairedInAll) {
  bucket.create(0, policy_of(2)).value();
  const Cid object = put(3 * kMiB);
  damage(0, object);
  ASSERT_EQ(sim->disk(0).damage(contents.at(object).substr(2 * kMiB + 9, 32)), 1);
  ASSERT_TRUE(succeeded(sim->get(0, object, {0, 10})));
  run_for(5s);
  EXPECT_TRUE(reads_alone(0, object));
}

TEST_F(SilentDamage, MissingPacksCountAtTheStartAndAreMadeGood) {
  bucket.create(0, policy_of(2)).value();
  const Cid object = put(2 * kMiB);
  const SiteId other = holders(object).back();
  sim->kill(0);
  sim->disk(0).content().packs.clear();
  sim->internet().partition({other});
  sim->start(0).value();
  run_for(2s);
  EXPECT_EQ(figure(0, "copies_damaged"), 1);
  EXPECT_EQ(figure(0, "objects_safe"), 0);

  sim->internet().heal();
  recover();
  EXPECT_TRUE(all_safe(*sim));
  EXPECT_TRUE(reads_alone(0, object));
}

TEST_F(SilentDamage, APinIsRepairedOnceASiteWithACopyIsBack) {
  const std::string content = noise(kMiB, 1);
  const Cid object = sim->put(0, content).value();
  contents[object] = content;
  ASSERT_TRUE(sim->settle() && sim->get(3, object) && sim->settle());
  sim->kill(3);
  sim->disk(0).content().packs.clear();
  run_for(10min);
  EXPECT_EQ(figure(0, "copies_damaged"), 1);
  sim->start(3).value();
  run_for(1h);
  EXPECT_TRUE(reads_alone(0, object));
}

class SalvagedSite : public SilentDamage, public testing::WithParamInterface<Table> {};

TEST_P(SalvagedSite, KeepsWhatOnlyItHadAndBringsNothingBack) {
  bucket.create(0, policy_of(1)).value();
  bucket.put(3, "deleted elsewhere", "gone").value();
  put(100'000, 3);
  run_for(1min);
  sim->internet().partition({3});
  bucket.erase(0, "deleted elsewhere", pb::KeyChange::PURGE).value();
  bucket.put(3, "key1", "replaced", false).value();
  put(100'000, 3, false);
  lose_table_and_salvage(3, GetParam());

  for (const SiteId site : {SiteId{0}, SiteId{3}}) {
    EXPECT_THAT(keys(site), testing::ElementsAre("key0", "key1"));
  }
  EXPECT_TRUE(reads_all(0));
  EXPECT_TRUE(reads_as(sim->get(0, cid_of("replaced")), "replaced"));
  EXPECT_TRUE(all_safe(*sim));
}

INSTANTIATE_TEST_SUITE_P(WithoutTable, SalvagedSite,
                         testing::Values(Table::meta, Table::block_refs, Table::extents,
                                         Table::holds, Table::objects, Table::key_histories,
                                         Table::log, Table::writers, Table::uses,
                                         Table::bucket_states),
                         [](const testing::TestParamInfo<Table>& table) {
                           return fmt::format("{}{}", static_cast<char>(table.param), table.index);
                         });

TEST_F(SilentDamage, SalvageBringsBackNothingThatTheSiteDroppedWhileCutOff) {
  bucket.create(0, policy_of(1)).value();
  bucket.put(0, "purged", "gone").value();
  bucket.put(0, "stays", "here").value();
  run_for(1min);
  sim->internet().partition({3});
  bucket.erase(3, "purged", pb::KeyChange::PURGE).value();
  lose_table_and_salvage(3, Table::block_refs);
  EXPECT_THAT(keys(0), testing::ElementsAre("stays"));
}

TEST_F(SilentDamage, APackOfWhichTheDatabaseKnowsNothingIsNeverFreed) {
  sim->put(0, noise(kMiB, 1)).value();
  restart(0);
  run_for(1min);
  const auto rows_before = sim->disk(0).content().rows;
  sim->put(0, noise(kMiB, 2)).value();
  sim->power_off(0);
  sim->disk(0).content().rows = rows_before;
  sim->start(0).value();
  run_for(1min);
  EXPECT_EQ(sim->disk(0).pack_bytes(), 2 * kMiB);
  EXPECT_EQ(figure(0, "packs_unlisted"), 1);
}

}  // namespace
}  // namespace fog
