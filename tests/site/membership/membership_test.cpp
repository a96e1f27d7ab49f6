#include "changing.hpp"
#include "fog/clusters/records.hpp"
#include "fog/site/membership/edits.hpp"

namespace fog {
namespace {

using Spreading = Changing;

TEST_F(Spreading, NewSiteReadsWritesAndGetsTheNames) {
  const Cid old = put(site2, "old");
  vault.create(site1, policy_of(2)).value();
  vault.put(site1, "key", "named").value();
  pass(5min);  // The log is trimmed, so the names have to be copied.

  const SiteId added = sim->add_site("site9", {{site4, 2}}).value();
  EXPECT_TRUE(sim->is_up_to_date());
  EXPECT_TRUE(reads_as(get(added, old), "old"));
  EXPECT_TRUE(reads_as(get(site7, put(added, "new")), "new"));
  pass(2s);
  EXPECT_TRUE(reads_as(read_key(*sim, added, "key"), "named"));
  vault.put(added, "other", "from the new site").value();
  pass(1s);
  EXPECT_TRUE(reads_as(read_key(*sim, site8, "other"), "from the new site"));
}

TEST_F(Spreading, OneSiteIsEnoughAndADeadOneIsGoneRound) {
  sim->place_administrator(site8);
  for (const SiteId site : {site1, site2, site3, site4, site5, site7}) {
    sim->internet().block(site8, site);
  }
  sim->power_off(site3);
  sim->add_site("site9", {{site1, 2}}).value();
  pass(10s);
  EXPECT_TRUE(sim->is_up_to_date());
  sim->start(site3).value();
  pass(1s);
  EXPECT_EQ(view(site3).generation(), 2);
}

TEST_F(Spreading, FormerChildrenTellARootThatItsNewParentCannotReach) {
  pass(1min);
  sim->place_administrator(site8);
  sim->internet().block(site8, site6);
  sim->internet().block(site8, site1);
  sim->retree({site6, site5, site5, site3, std::nullopt, site8, site5, site7}).value();
  pass(1s);
  EXPECT_TRUE(sim->is_up_to_date());
}

TEST_F(Spreading, SiteCatchesUpFromOneThatItHasNeverHeardOf) {
  sim->power_off(site4);
  const SiteId added = sim->add_site("site9", {{site4, 2}}).value();
  for (const SiteId site : {site1, site2, site3, site5, site6, site7, site8}) {
    sim->power_off(site);
  }
  sim->start(site4).value();
  pass(1min);
  EXPECT_EQ(view(site4).find("site9"), added);
}

TEST_F(Spreading, SiteFromAnOldBackupCatchesUp) {
  const Cid object = put(site4, "kept");
  const MemoryDisk::Content backup = sim->disk(site4).content();
  sim->retree_at_random().value();
  sim->remove_site(site3).value();
  pass(1min);
  sim->power_off(site4);
  sim->disk(site4).content() = backup;
  sim->start(site4).value();
  pass(1min);
  EXPECT_TRUE(sim->is_up_to_date());
  EXPECT_TRUE(records_match(*sim, object, {site4}));
}

TEST_F(Spreading, ARootThatCannotStoreTheNewTreeGivesNoAuthoritativeNegativeAnswer) {
  sim->disk(site6).set_full(true);
  std::vector<std::optional<SiteId>> parents(8, site1);
  parents[site1].reset();
  sim->retree(parents).value();
  pass(1min);
  ASSERT_EQ(view(site6).generation(), 1);
  const Cid object = sim->put(site4, "written since").value();
  pass(1s);
  EXPECT_TRUE(reads_as(sim->get(site6, object), "written since"));
}

TEST_F(Spreading, DescriptionTakesEffectOnlyOnceItIsStored) {
  sim->disk(site2).set_full(true);
  sim->retree_at_random().value();
  pass(1min);
  EXPECT_EQ(view(site2).generation(), 1);
  sim->disk(site2).set_full(false);
  pass(1min);
  sim->power_off(site2);
  sim->internet().partition({site2});
  sim->start(site2).value();
  EXPECT_EQ(view(site2).generation(), 2);
}

TEST_F(Spreading, DescriptionWithoutTheAuthoritysSignatureIsRefused) {
  Description edited = without_site(sim->cluster(), site8).value();
  edited.signature = sim->cluster().description().signature;
  const SimClusterStore store(sim->disk(site1).database());
  const VersionedConfig parcel{version_of(Cluster::create(edited).value()),
                               Bytes(store.format(edited))};
  EXPECT_TRUE(
      fails_with(sim->run(site1, offer_description(sim->site(site1).context().rpc, site6, parcel)),
                 Code::bad_input, "signed"));
  EXPECT_EQ(view(site6).generation(), 1);
}

TEST_F(Spreading, DescriptionOfSeveralPacketsArrivesWhole) {
  Description large = successor_of(sim->cluster());
  large.members[site1].certificate = std::string(Packet::kMaxPayload + 100, 'x');
  large.signature = SimClusterStore::sign(large).value();
  const SimClusterStore store(sim->disk(site1).database());
  const VersionedConfig parcel{version_of(Cluster::create(large).value()),
                               Bytes(store.format(large))};
  sim->internet().partition({site1, site6});
  Rpc& rpc = sim->site(site1).context().rpc;
  ASSERT_TRUE(succeeded(sim->run(site1, offer_description(rpc, site6, parcel))));
  EXPECT_TRUE(sim->run(site1, fetch_description(rpc, site6)).value() == parcel.text.view());
}

TEST_F(Spreading, ChangeThatNoSiteTookIsDecidedAndSpreadLater) {
  for (const SiteId site : sim->cluster().sites()) {
    sim->kill(site);
  }
  EXPECT_TRUE(fails_with(sim->retree_at_random(), Code::unavailable, "fog site sync"));
  sim->start(site2).value();
  ASSERT_TRUE(succeeded(sim->spread_description()));
  EXPECT_EQ(view(site2).generation(), 2);
}

TEST_F(Spreading, EndsInSilence) {
  put(site4, "kept");
  sim->retree_at_random().value();
  pass(5min);
  const std::uint64_t before = sim->internet().wire(1, site3).bytes_carried;
  pass(24h);
  EXPECT_EQ(sim->internet().wire(1, site3).bytes_carried, before);
}

class Retree : public Changing, public testing::WithParamInterface<LookupMode> {
 protected:
  Retree() : Changing({.settings = {.lookup = GetParam()}}) {}
};
INSTANTIATE_TEST_SUITE_P(Both, Retree,
                         testing::Values(LookupMode::iterative, LookupMode::recursive),
                         [](const auto& mode) {
                           return std::string(lookup_names[static_cast<int>(mode.param)]);
                         });

Task<int> count_failed_reads(Site& site, std::vector<Cid> objects) {
  int failures = 0;
  for (const Cid& object : objects) {
    const Result<std::string> read = co_await site.objects().get(object);
    failures += read ? 0 : 1;
  }
  co_return failures;
}

TEST_P(Retree, FailsNoReadAndLeavesTheRecordsOfTheNewTree) {
  constexpr SiteId kSites = 8;
  std::vector<std::vector<Cid>> wanted(kSites);
  for (int index = 0; index < 200; ++index) {
    const auto writer = static_cast<SiteId>(index % kSites);
    wanted[(writer + 3) % kSites].push_back(sim->put(writer, std::to_string(index)).value());
  }
  ASSERT_TRUE(sim->settle());
  std::vector<Future<int>> readers;
  readers.reserve(kSites);
  for (SiteId site = 0; site < kSites; ++site) {
    readers.push_back(sim->spawn(site, count_failed_reads(sim->site(site), wanted[site])));
  }
  while (!std::ranges::all_of(readers, &Future<int>::ready)) {
    sim->retree_at_random().value();
  }
  EXPECT_GT(sim->cluster().generation(), 5) << "the reads met several trees";
  for (const Future<int>& failures : readers) {
    EXPECT_EQ(failures.value(), 0);
  }
  pass(2min);
  EXPECT_TRUE(records_match(*sim, wanted[3][0], {0, 3}));
  EXPECT_TRUE(fails_with(get(site2, cid_of("unknown")), Code::not_found));
  EXPECT_EQ(asked(trace), sim->cluster().names(sim->cluster().path_to_root(site2)));
}

// Has `reader` ask for each write the moment that its record has settled.
Task<int> count_failed_reads(SimCluster& sim, SiteId writer, SiteId reader, const bool& over) {
  ObjectStore& objects = sim.site(writer).objects();
  std::vector<Future<int>> reads;
  while (!over) {
    const Bytes content(fmt::format("{} at {}", reads.size(), sim.world().below(1U << 30)));
    const Result<Cid> object = co_await objects.put(content);
    if (const bool settled = co_await objects.settle(object.value(), std::nullopt); settled) {
      reads.push_back(sim.spawn(reader, count_failed_reads(sim.site(reader), {*object})));
    }
  }
  co_await sim.site(writer).context().runtime.sleep(30s);
  EXPECT_THAT(reads, testing::SizeIs(testing::Gt(1)));
  co_return std::ranges::count_if(reads, [](const Future<int>& read) { return read.value() > 0; });
}

TEST_P(Retree, FindsASettledWriteWhileSitesDisagreeOnTheRoot) {
  for (const std::uint64_t seed : seeds(200)) {
    // Slow disks keep the sites on different trees for longer.
    sim = simulate_random_tree(
        4, {.seed = seed, .settings = {.lookup = GetParam()}, .longest_job_delay = 40ms});
    World& world = sim->world();
    const auto writer = static_cast<SiteId>(1 + world.below(3));
    const auto reader = static_cast<SiteId>(1 + (writer + world.below(2)) % 3);
    sim->place_administrator(world.below(4));
    pass(10s);
    bool over = false;
    const Future<int> failures = sim->spawn(writer, count_failed_reads(*sim, writer, reader, over));
    for (int change = 0; change < 4; ++change) {
      pass(1s);
      ASSERT_TRUE(succeeded(sim->retree_at_random()));
    }
    ASSERT_TRUE(succeeded(sim->remove_site(0)));
    over = true;
    world.run_until([&] { return failures.ready(); }, 5min);
    EXPECT_EQ(failures.value(), 0) << "seed " << seed;
  }
}

TEST_P(Retree, UnderADeadParentKeepsCopiesFindable) {
  const Cid object = put(site4, "kept");
  sim->power_off(site3);
  sim->power_off(site8);
  // site3, with site4 below it, moves from the root to site8.
  sim->retree({site6, site5, site8, site3, site6, std::nullopt, site5, site6}).value();
  pass(5min);
  EXPECT_TRUE(reads_as(get(site2, object), "kept"));
}

TEST_F(Spreading, MeasuredTreeFollowsTheRoundTrips) {
  sim->retree({std::nullopt, 0, 1, 2, 3, 4, 5, 6}).value();
  sim->power_off(site8);
  ASSERT_TRUE(succeeded(sim->retree_by_measuring()));
  EXPECT_NEAR(to_ms(sim->cluster().latency(site4, site2)), 19, 0.1);
  EXPECT_NEAR(to_ms(sim->cluster().latency(site8, site7)), 10, 0.1) << "as it was";
  EXPECT_EQ(sim->cluster().parent(site8), site7);
  EXPECT_THAT(sim->cluster().root(), testing::AnyOf(site5, site6, site7));
}

class ChangingDht : public Changing {
 protected:
  ChangingDht() : Changing({.settings = {.locator = LocatorKind::dht, .keepers = 1}}) {}
};

TEST_F(ChangingDht, KeepsEveryRecordWhileAllItsSeedsAreReplaced) {
  std::vector<Cid> objects;
  objects.reserve(24);
  for (int index = 0; index < 24; ++index) {
    objects.push_back(put(static_cast<SiteId>(index % 8), std::to_string(index)));
  }
  SiteId added = 0;
  for (const SiteId seed : {site1, site2, site3}) {
    ASSERT_TRUE(succeeded(sim->remove_site(seed)));
    added = sim->add_site(fmt::format("new{}", seed), {{site6, 3}}).value();
  }
  ASSERT_TRUE(sim->settle());
  for (int index = 0; index < 24; ++index) {
    EXPECT_TRUE(reads_as(get(added, objects[index]), std::to_string(index)));
  }
  EXPECT_EQ(figure(site8, "contacts"), 7);
  EXPECT_TRUE(fails_with(get(added, cid_of("unknown")), Code::not_found));
}

}  // namespace
}  // namespace fog
