#include "fog/locator/failover.hpp"

#include "fog/clusters/eight_sites.hpp"
#include "fog/clusters/records.hpp"

namespace fog {
namespace {

using testing::ElementsAre;

const auto both_lookups = testing::Values(LookupMode::iterative, LookupMode::recursive);

std::string name_of_mode(const testing::TestParamInfo<LookupMode>& mode) {
  return std::string(lookup_names[static_cast<int>(mode.param)]);
}

class Failover : public EightSites, public testing::WithParamInterface<LookupMode> {
 protected:
  Failover() : EightSites({.settings = {.lookup = GetParam()}}) {}

  // As `fog put` does it.
  Cid put_and_wait_a_moment(SiteId site, const std::string& content) {
    const Cid object = sim->put(site, content).value();
    sim->run(site, sim->site(site).objects().settle(object));
    return object;
  }

  Result<std::string> read(SiteId site, const Cid& object) {
    return sim->get(site, object, {}, &trace);
  }

  void pass(Duration time) { sim->world().run_for(time); }
};

INSTANTIATE_TEST_SUITE_P(Both, Failover, both_lookups, name_of_mode);

TEST_P(Failover, WriteBelowADeadAncestorIsFoundAtOnce) {
  sim->power_off(site3);
  EXPECT_TRUE(reads_as(read(site2, put_and_wait_a_moment(site4, "silent")), "silent"));
  sim->kill(site5);
  pass(1min);
  EXPECT_TRUE(reads_as(read(site1, put_and_wait_a_moment(site7, "refusing")), "refusing"));
}

TEST_P(Failover, ServerReportsToItsNearestLiveAncestorAndMovesBack) {
  sim->power_off(site3);
  const Cid object = sim->put(site4, "below").value();
  pass(1min);
  EXPECT_THAT(records_at(*sim, site6, object), ElementsAre(Record{site4, site4}));
  EXPECT_TRUE(reads_as(read(site2, object), "below"));
  EXPECT_THAT(asked(trace), ElementsAre("site2", "site5", "site6"));

  sim->start(site3).value();
  pass(1min);
  EXPECT_TRUE(records_match(*sim, object, {site4, site2}));
  EXPECT_TRUE(fails_with(read(site2, cid_of("unknown")), Code::not_found));
  EXPECT_THAT(asked(trace), ElementsAre("site2", "site5", "site6"));
}

TEST_P(Failover, RootsChildrenReportToOneSuccessor) {
  sim->power_off(site6);
  const Cid first = sim->put(site4, "first").value();
  const Cid second = sim->put(site7, "second").value();
  pass(1min);
  EXPECT_THAT(records_at(*sim, site1, first), ElementsAre(Record{site4, site3}));
  EXPECT_THAT(records_at(*sim, site1, second), ElementsAre(Record{site7, site5}));
  EXPECT_TRUE(reads_as(read(site2, first), "first"));

  sim->power_off(site1);
  pass(1min);
  EXPECT_THAT(records_at(*sim, site3, second), ElementsAre(Record{site7, site5}));
}

TEST_P(Failover, RecordThatDiesWithTheParentIsSentAgain) {
  sim->internet().block(site3, site6);
  const Cid object = sim->put(site4, "in hand").value();
  pass(200ms);
  ASSERT_EQ(figure(site4, "records_unsent"), 0);
  sim->power_off(site3);
  pass(1min);
  EXPECT_TRUE(reads_as(read(site2, object), "in hand"));
}

TEST_P(Failover, WriteBehindALinkCutOneWayIsFound) {
  // site1 is the root's first successor, and so has no substitute.
  const std::vector<std::pair<SiteId, SiteId>> links{
      {site4, site3}, {site3, site4}, {site3, site6}, {site1, site6}, {site6, site1}};
  for (const auto& [from, to] : links) {
    sim->internet().block(from, to);
    const SiteId writer = from == site1 || to == site1 ? site1 : site4;
    for (const Duration wait : {0s, 100s}) {
      const std::string content = fmt::format("{} {} {}", from, to, wait.count());
      const Cid object = put_and_wait_a_moment(writer, content);
      pass(wait);
      EXPECT_TRUE(reads_as(read(site2, object), content)) << content;
    }
    sim->internet().heal();
    pass(1min);
  }
}

TEST_P(Failover, WriteBelowAServerThatReachesOnlyTheWriterIsFound) {
  for (const SiteId other : {site1, site3, site4, site6, site7, site8}) {
    sim->internet().block(site5, other);
  }
  sim->internet().block(site2, site6);
  const Cid object = sim->put(site2, "held up").value();
  pass(1min);
  ASSERT_THAT(records_at(*sim, site6, object), ElementsAre());
  EXPECT_TRUE(reads_as(read(site8, object), "held up"));
}

TEST_P(Failover, CopyBelowAWipedServerIsFoundBeforeItsRecordIsBack) {
  const Cid object = put(site4, "kept");
  sim->internet().block(site4, site3);
  sim->power_off(site3);
  sim->disk(site3).content() = {};
  sim->start(site3).value();
  pass(1s);
  ASSERT_THAT(records_at(*sim, site6, object), ElementsAre());
  EXPECT_TRUE(reads_as(read(site2, object), "kept"));
}

TEST_P(Failover, RecordsOfAWipedOrRestoredSiteAreWithdrawn) {
  const Cid old = put(site4, "old");
  const MemoryDisk::Content backup = sim->disk(site4).content();
  const Cid recent = put(site4, "recent");
  for (const bool wiped : {false, true}) {
    sim->power_off(site4);
    sim->disk(site4).content() = wiped ? MemoryDisk::Content() : backup;
    sim->start(site4).value();
    ASSERT_TRUE(sim->settle());
    EXPECT_TRUE(records_match(*sim, recent, {}));
    EXPECT_TRUE(records_match(*sim, old, wiped ? std::set<SiteId>() : std::set{site4}));
    EXPECT_TRUE(fails_with(read(site2, recent), Code::not_found));
  }
}

TEST_P(Failover, ServerThatNamedADeadHolderNamesAnother) {
  const Cid object = put(site2, "twice");
  ASSERT_TRUE(succeeded(get(site7, object)));
  ASSERT_THAT(records_at(*sim, site6, object), ElementsAre(Record{site2, site5}));
  sim->power_off(site2);
  EXPECT_TRUE(reads_as(get(site1, object), "twice"));
  EXPECT_THAT(records_at(*sim, site6, object), testing::Contains(Record{site7, site5}));
}

TEST_P(Failover, DeadSiteCostsOneTimeoutForManyObjects) {
  std::vector<Cid> objects;
  objects.reserve(20);
  for (int index = 0; index < 20; ++index) {
    objects.push_back(put(site8, std::to_string(index)));
    put(site4, std::to_string(index));
  }
  sim->power_off(site8);  // The nearer holder.
  sim->power_off(site5);  // The reader's parent.
  int slow = 0;
  for (const Cid& object : objects) {
    EXPECT_TRUE(succeeded(read(site2, object)));
    EXPECT_LT(trace.total, 5s);
    slow += trace.total > 100ms ? 1 : 0;
  }
  EXPECT_EQ(slow, 1);
}

class ManyFaults : public testing::TestWithParam<LookupMode> {};
INSTANTIATE_TEST_SUITE_P(Both, ManyFaults, both_lookups, name_of_mode);

TEST_P(ManyFaults, ReadIsBoundedWhenMostHoldersAreDead) {
  for (const std::uint64_t seed : seeds(5)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    const auto sim = simulate_random_tree(40, {.seed = seed, .settings = {.lookup = GetParam()}});
    for (SiteId site = 1; site < 39; ++site) {
      sim->put(site, "popular").value();
    }
    ASSERT_TRUE(sim->settle());
    const auto survivor = static_cast<SiteId>(1 + sim->world().below(38));
    for (SiteId site = 1; site < 39; ++site) {
      if (site != survivor) {
        sim->power_off(site);
      }
    }
    Trace trace;
    EXPECT_TRUE(reads_as(sim->get(39, cid_of("popular"), {}, &trace), "popular"));
    EXPECT_LT(trace.total, 15s) << "one timeout after another would take 90 s";
  }
}

// Sites die and pairs of sites lose each other, before and after the writes.
TEST_P(ManyFaults, ReaderFindsEveryCopyThatItCanReach) {
  constexpr SiteId kSites = 12;
  for (const std::uint64_t seed : seeds(40)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    const auto sim =
        simulate_random_tree(kSites, {.seed = seed, .settings = {.lookup = GetParam()}});
    World& world = sim->world();
    const auto any_site = [&] { return static_cast<SiteId>(world.below(kSites)); };
    std::vector<SiteId> writers;
    for (int round = 0; round < 12; ++round) {
      const SiteId site = any_site();
      if (!sim->is_running(site)) {
        sim->start(site).value();
      } else if (world.chance(0.4)) {
        sim->power_off(site);
      } else {
        sim->internet().block(site, sim->cluster().parent(site).value_or(any_site()));
      }
      if (const SiteId writer = any_site(); sim->is_running(writer)) {
        sim->put(writer, std::to_string(writers.size())).value();
        writers.push_back(writer);
      }
      world.run_for(world.up_to(world.chance(0.7) ? 50ms : 30s));
    }
    world.run_for(15s + world.up_to(1min));
    for (std::size_t index = 0; index < writers.size(); ++index) {
      const SiteId reader = any_site();
      if (sim->is_running(reader) && sim->is_running(writers[index]) &&
          sim->internet().connects(reader, writers[index])) {
        const std::string content = std::to_string(index);
        EXPECT_TRUE(reads_as(sim->get(reader, cid_of(content)), content)) << content;
      }
    }
  }
}

Task<Status> announce_numbers(Site& site, int count) {
  for (int index = 0; index < count; ++index) {
    site.locator().announce(cid_of(std::to_string(index)));
  }
  co_return co_await site.context().journal.sync();
}

using ManyRecords = EightSites;

TEST_F(ManyRecords, StayFindableForAYearWithNothingSent) {
  const int count = std::getenv("FOG_MANY_RECORDS") != nullptr ? 1'000'000 : 20'000;
  sim->run(site4, announce_numbers(sim->site(site4), count)).value();
  ASSERT_TRUE(sim->settle(1h));
  sim->world().run_for(1min);
  const std::uint64_t before = sim->internet().wire(1, site3).bytes_carried;
  sim->world().run_for(365 * 24h);
  EXPECT_EQ(sim->internet().wire(1, site3).bytes_carried, before);
  EXPECT_EQ(figure(site6, "records"), count);
  for (int index = 0; index < count; index += count / 50) {
    const Cid object = cid_of(std::to_string(index));
    EXPECT_THAT(sim->run(site2, sim->site(site2).objects().locate(object, trace)).value(),
                ElementsAre(site4));
  }
}

TEST_F(ManyRecords, SubstitutesRankAboveTheSiteThatTheyServe) {
  EXPECT_THAT(substitutes_for(sim->cluster(), site6), ElementsAre());
  EXPECT_THAT(substitutes_for(sim->cluster(), site1), ElementsAre());
  EXPECT_THAT(substitutes_for(sim->cluster(), site5), ElementsAre(site1, site3));
  EXPECT_THAT(substitutes_for(sim->cluster(), site4), ElementsAre(site6, site1, site5, site8));
}

}  // namespace
}  // namespace fog
