#include "fog/clusters/records.hpp"

#include "fog/clusters/eight_sites.hpp"

namespace fog {
namespace {

Task<Status> set_copy(Site& site, Cid object, bool held) {
  if (held) {
    site.locator().announce(object);
  } else {
    site.locator().withdraw(object);
  }
  co_return co_await site.context().journal.sync();
}

Task<Status> announce_many(Site& site, int first, int count) {
  for (int index = first; index < first + count; ++index) {
    site.locator().announce(cid_of(std::to_string(index)));
  }
  co_return co_await site.context().journal.sync();
}

// Copies come and go among faults of every kind, beside a model of who holds what.
class History {
 public:
  explicit History(std::uint64_t seed)
      : sim_(simulate_random_tree(2 + seed % 11, {.seed = seed})), world_(sim_->world()) {
    sim_->internet().set_jitter(5ms);
    copies_.resize(sim_->cluster().size());
    backups_.resize(sim_->cluster().size());
  }

  void step() {
    const SiteId site = any_site();
    const std::uint64_t kind = world_.below(100);
    if (!sim_->is_running(site)) {
      sim_->start(site).value();
    } else if (kind < 70) {
      change_copy(site);
    } else if (kind < 78) {
      sim_->power_off(site, 0.7);
    } else if (kind < 81) {
      sim_->kill(site);
    } else if (kind < 86) {
      backups_[site] = {sim_->disk(site).content(), copies_[site]};
    } else if (kind < 90) {
      sim_->power_off(site);  // Without a backup, this wipes it.
      std::tie(sim_->disk(site).content(), copies_[site]) = backups_[site];
    } else if (kind < 96) {
      sim_->internet().block(site, any_site());
    } else {
      sim_->internet().heal();
    }
    world_.run_for(world_.up_to(world_.chance(0.05) ? 4s : 30ms));
  }

  void heal_and_check() {
    sim_->internet().heal();
    for (SiteId site = 0; site < sim_->cluster().size(); ++site) {
      if (!sim_->is_running(site)) {
        sim_->start(site).value();
      }
    }
    world_.run_for(1min);  // What substitutes were given has to lapse.
    ASSERT_TRUE(sim_->settle());
    for (std::uint64_t index = 0; index < kObjects; ++index) {
      std::set<SiteId> holders;
      for (SiteId site = 0; site < sim_->cluster().size(); ++site) {
        if (copies_[site].contains(index)) {
          holders.insert(site);
        }
      }
      ASSERT_TRUE(records_match(*sim_, cid_of(std::to_string(index)), holders));
    }
  }

  std::uint64_t fingerprint() const { return world_.fingerprint(); }

 private:
  using Copies = std::set<std::uint64_t>;
  static constexpr std::uint64_t kObjects = 6;

  SiteId any_site() { return static_cast<SiteId>(world_.below(sim_->cluster().size())); }

  void change_copy(SiteId site) {
    const std::uint64_t index = world_.below(kObjects);
    const bool held = copies_[site].erase(index) == 0 && copies_[site].insert(index).second;
    sim_->run(site, set_copy(sim_->site(site), cid_of(std::to_string(index)), held)).value();
  }

  std::unique_ptr<SimCluster> sim_;
  World& world_;
  std::vector<Copies> copies_;
  std::vector<std::pair<MemoryDisk::Content, Copies>> backups_;
};

std::uint64_t play(std::uint64_t seed) {
  SCOPED_TRACE(fmt::format("seed {}", seed));
  History history(seed);
  for (int step = 0; step < 150; ++step) {
    history.step();
  }
  history.heal_and_check();
  return history.fingerprint();
}

TEST(RandomHistories, EndWithARecordExactlyWhereTheSubtreeHasACopy) {
  for (const std::uint64_t seed : seeds(100)) {
    play(seed);
  }
}

TEST(RandomHistories, ReplayExactlyFromTheirSeed) {
  EXPECT_EQ(play(7), play(7));
  EXPECT_NE(play(7), play(18));
}

TEST(RandomReadsAndWrites, LeaveARecordExactlyWhereTheSubtreeHasACopy) {
  for (const std::uint64_t seed : seeds(20)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    const LookupMode mode = seed % 2 == 0 ? LookupMode::iterative : LookupMode::recursive;
    const auto sim = simulate_random_tree(15, {.seed = seed, .settings = {.lookup = mode}});
    std::map<std::string, std::set<SiteId>> holders;
    for (int step = 0; step < 40; ++step) {
      const auto site = static_cast<SiteId>(sim->world().below(15));
      const std::string content = std::to_string(sim->world().below(6));
      if (sim->world().chance(0.3) ? succeeded(sim->put(site, content))
                                   : reads_as(sim->get(site, cid_of(content)), content)) {
        holders[content].insert(site);
      }
    }
    ASSERT_TRUE(sim->settle());
    for (const auto& [content, sites] : holders) {
      EXPECT_TRUE(records_match(*sim, cid_of(content), sites));
    }
  }
}

using Streams = EightSites;

TEST_F(Streams, AreSilentWhenNothingChanges) {
  const Cid object = put(site4, "kept");
  sim->world().run_for(5s);  // Each server asks whether the record got through.
  const auto bytes_carried = [&] { return sim->internet().wire(1, site3).bytes_carried; };
  const std::uint64_t before = bytes_carried();
  sim->world().run_for(24h * 30);
  EXPECT_EQ(bytes_carried(), before);
  EXPECT_TRUE(reads_as(get(site2, object), "kept"));
}

TEST_F(Streams, DoNotResendAfterAnOrdinaryRestart) {
  sim->run(site4, announce_many(sim->site(site4), 0, 100)).value();
  ASSERT_TRUE(sim->settle());
  for (const SiteId site : {site4, site3}) {
    sim->power_off(site);
    sim->start(site).value();
    ASSERT_TRUE(sim->settle());
  }
  EXPECT_EQ(figure(site3, "records"), 100);
  EXPECT_LE(figure(site6, "record_updates_received"), 200) << "at most the last batch again";
  EXPECT_EQ(figure(site3, "record_updates_received"), 0);
}

TEST_F(Streams, ResyncOfManyBatchesSurvivesACrashAtEitherEnd) {
  sim->run(site3, announce_many(sim->site(site3), 0, 3000)).value();
  sim->settle();
  const MemoryDisk::Content old = sim->disk(site3).content();
  for (const SiteId victim : {site3, site6}) {
    sim->run(site3, announce_many(sim->site(site3), 3000, 500)).value();
    ASSERT_TRUE(sim->settle());
    ASSERT_EQ(figure(site6, "records"), 3500);

    sim->kill(site3);
    sim->disk(site3).content() = old;
    sim->start(site3).value();
    const std::uint64_t before = figure(site6, "record_updates_received");
    ASSERT_TRUE(sim->world().run_until(
        [&] { return figure(site6, "record_updates_received") > before + 1024; }, 1min));
    EXPECT_EQ(figure(site6, "records"), 3500) << "nothing is dropped before the end";
    sim->power_off(victim);
    sim->start(victim).value();
    ASSERT_TRUE(sim->settle());
    EXPECT_EQ(figure(site6, "records"), 3000);
  }
}

TEST_F(Streams, ScanYieldsAndVisitsEachRecordOnceWhileTheTableGrows) {
  sim->run(site6, announce_many(sim->site(site6), 0, 20'000)).value();
  Locator& locator = sim->site(site6).locator();
  Runtime& runtime = sim->site(site6).context().runtime;
  std::multiset<Cid> visited;
  bool has_ended = false;
  const auto scan = [](Task<> task, bool& ended) -> Task<bool> {
    co_await std::move(task);
    co_return ended = true;
  };
  const CidVisitor note = [&](const Cid& object) { visited.insert(object); };
  sim->spawn(site6, scan(locator.visit_recorded_at(site6, note), has_ended));

  const auto count_turns = [](Runtime& loop, Locator& records, const bool& ended) -> Task<int> {
    int turns = 0;
    for (int added = 0; !ended; ++turns) {
      for (int count = 0; count < 500; ++count) {
        records.announce(cid_of(fmt::format("new {}", added++)));
      }
      co_await loop.yield();
    }
    co_return turns;
  };
  EXPECT_GT(sim->run(site6, count_turns(runtime, locator, has_ended)), 5);
  for (int index = 0; index < 20'000; ++index) {
    ASSERT_EQ(visited.count(cid_of(std::to_string(index))), 1);
  }
}

TEST_F(Streams, ManyRecordsOfALostSiteAreAllDropped) {
  sim->run(site4, announce_many(sim->site(site4), 0, 3000)).value();
  sim->run(site3, announce_many(sim->site(site3), 3000, 2000)).value();
  ASSERT_TRUE(sim->settle());
  sim->power_off(site4);
  EXPECT_EQ(sim->remove_lost_site(site4).value().objects.size(), 3000);
  ASSERT_TRUE(sim->settle());
  EXPECT_EQ(figure(site3, "records"), 2000);
  EXPECT_EQ(figure(site6, "records"), 2000);
}

TEST_F(Streams, SettleWaitsForTheRootButNotForLong) {
  ObjectStore& store = sim->site(site4).objects();
  const Cid object = sim->put(site4, "soon").value();
  EXPECT_EQ(figure(site6, "records"), 0);
  EXPECT_TRUE(sim->run(site4, store.settle(object)));
  EXPECT_EQ(figure(site6, "records"), 1);

  sim->internet().partition({site3, site4});
  const Instant start = sim->world().now();
  EXPECT_FALSE(sim->run(site4, store.settle(sim->put(site4, "cut off").value())));
  EXPECT_LT(sim->world().now() - start, 1200ms);
}

}  // namespace
}  // namespace fog
