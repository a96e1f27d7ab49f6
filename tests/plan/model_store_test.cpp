#include "fog/plan/model_store.hpp"

#include <set>

#include <gtest/gtest.h>

namespace fog::plan {
namespace {

using Id = ModelStore::Id;

/// Recounts everything from the chunks, and compares it with the store's own books.
void audit(const ModelStore& store, const Model& model, std::size_t reported_lost) {
  std::vector<std::size_t> loads(model.sites);
  std::set<Id> groups;
  std::size_t lost = 0;
  for (Id id = 0; id < model.chunks; ++id) {
    const ModelStore::Chunk& chunk = store.chunk(id);
    ASSERT_LE(chunk.sites.size(), model.redundancy.k);
    ASSERT_EQ(std::set(chunk.sites.begin(), chunk.sites.end()).size(), chunk.sites.size());
    for (const Id site : chunk.sites) {
      ++loads[site];
    }
    groups.insert(chunk.groups.begin(), chunk.groups.end());
    lost += chunk.lost() ? 1 : 0;
  }
  for (const Id id : groups) {
    std::set<Id> used;
    std::size_t missing = 0;
    for (const Id member : store.group(id).chunks) {
      missing += store.chunk(member).sites.empty() ? 1 : 0;
      for (const Id site : store.chunk(member).sites) {
        ASSERT_TRUE(used.insert(site).second);
      }
    }
    for (const ModelStore::Parity& parity : store.group(id).parities) {
      ASSERT_TRUE(used.insert(parity.site).second);
      ++(parity.present ? loads[parity.site] : missing);
    }
    ASSERT_EQ(store.group(id).missing, missing);
    ASSERT_TRUE(model.redundancy.p > 1 || missing <= model.redundancy.h);
  }
  for (Id site = 0; site < model.sites; ++site) {
    ASSERT_EQ(store.load(site), loads[site]);
    ASSERT_LE(store.peak(site), model.site_capacity());
  }
  ASSERT_EQ(lost, reported_lost);
}

void work_on(ModelStore& store) {
  if (store.chunks_to_copy() > 0) {
    store.copy_chunk();
  }
  if (store.chunks_to_group() > 0) {
    store.form_group();
  }
  if (store.groups_to_rebuild() > 0) {
    store.rebuild_group();
  }
}

TEST(ModelStore, KeepsItsBooksAndNeverPutsRelatedBlocksOnOneSite) {
  for (const Redundancy& policy :
       {Redundancy{3}, Redundancy{1, 1, 4, 2}, Redundancy{2, 1, 3, 2}, Redundancy{1, 2, 2, 1}}) {
    Model model{.redundancy = policy, .sites = 12, .chunks = 30};
    model.capacity = model.target_occupancy() + 1;
    Dice dice(1);
    ModelStore store(model, dice);
    std::size_t lost = 0;
    for (int step = 0; step < 1500; ++step) {
      // At the end, failures outrun repair.
      if (dice.below(step < 1400 ? 10 : 1) == 0) {
        lost += store.fail(static_cast<Id>(dice.below(model.sites)));
      }
      work_on(store);
      ASSERT_NO_FATAL_FAILURE(audit(store, model, lost)) << to_string(policy) << " at " << step;
    }
    EXPECT_GT(lost, 0) << to_string(policy);
  }
}

TEST(ModelStore, AGroupSurvivesExactlyHFailures) {
  const Model model{.redundancy = {1, 1, 4, 2}, .sites = 6, .chunks = 4};
  Dice dice(1);
  ModelStore store(model, dice);
  ASSERT_TRUE(store.form_group());
  EXPECT_EQ(store.fail(0) + store.fail(1), 0);
  ASSERT_TRUE(store.rebuild_group());
  EXPECT_EQ(store.fail(2) + store.fail(3), 0);
  EXPECT_EQ(store.fail(4), 2);
}

TEST(ModelStore, OneGroupRescuesAnother) {
  // The chunks are on sites 0 and 1 and in both groups, whose parity blocks are on 2 and 3.
  const Model model{.redundancy = {1, 2, 2, 1}, .sites = 4, .chunks = 2, .capacity = 1};
  Dice dice(1);
  ModelStore store(model, dice);
  ASSERT_TRUE(store.form_group() && store.form_group());
  EXPECT_EQ(store.fail(0) + store.fail(2), 0);
  EXPECT_EQ(store.chunk(0).groups.size(), 2);
  ASSERT_TRUE(store.rebuild_group() && store.rebuild_group());
  EXPECT_EQ(store.groups_to_rebuild(), 0);
  EXPECT_EQ(store.fail(0) + store.fail(1), 2);
}

}  // namespace
}  // namespace fog::plan
