#include "fog/clusters/eight_sites.hpp"

namespace fog {
namespace {

using Crash = EightSites;

struct Write {
  std::string content;
  Cid object;
  Future<Result<Cid>> outcome;
  bool acknowledged = false;
};

// Writes overlap, and some repeat earlier ones, so that they meet blocks that a crash left behind.
void write_and_crash(SimCluster& sim, SiteId site, std::vector<Write>& writes) {
  World& world = sim.world();
  const std::size_t first = writes.size();
  for (int count = 0; count < 3; ++count) {
    const std::uint64_t kind = world.below(9);
    const std::string content = noise(std::array{100UL, 100'000UL, kMiB + 100'000}[kind % 3], kind);
    writes.push_back(
        {content, cid_of(content), sim.spawn(site, sim.site(site).objects().put(Bytes(content)))});
    world.run_for(world.up_to(2ms));
  }
  world.run_for(world.up_to(6ms));
  for (Write& write : std::span(writes).subspan(first)) {
    write.acknowledged = write.outcome.ready() && succeeded(write.outcome.value());
  }
  if (world.chance(0.3)) {
    sim.kill(site);
  } else {
    sim.power_off(site, world.chance(0.5) ? 1 : 0.5);
  }
  sim.start(site).value();
}

TEST(CrashAtAnyMoment, LosesNothingAcknowledgedAndShowsNothingPartial) {
  int acknowledged = 0;
  int lost = 0;
  for (const std::uint64_t seed : seeds(60)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    const auto sim = simulate_random_tree(3, {.seed = seed});
    std::vector<Write> writes;
    for (int round = 0; round < 3; ++round) {
      write_and_crash(*sim, 2, writes);
    }
    sim->power_off(2);
    sim->start(2).value();
    ASSERT_TRUE(sim->settle());

    for (const Write& write : writes) {
      if (write.acknowledged) {
        ++acknowledged;
        EXPECT_TRUE(reads_as(sim->get(0, write.object), write.content));
        continue;
      }
      // Once a read has begun, it must be able to end.
      ObjectReader reader = sim->site(2).objects().read(write.object);
      if (sim->run(2, reader.open())) {
        EXPECT_TRUE(reads_as(sim->get(2, write.object), write.content));
      } else {
        ++lost;
      }
    }
  }
  EXPECT_GT(acknowledged, 0);
  EXPECT_GT(lost, 0) << "no crash fell within a write";
}

TEST_F(Crash, PendingRecordsSurviveIt) {
  sim->internet().partition({site4});
  const Cid object = sim->put(site4, "written while cut off").value();
  sim->power_off(site4);
  sim->internet().heal();
  sim->start(site4).value();
  ASSERT_TRUE(sim->settle());
  EXPECT_TRUE(reads_as(get(site2, object), "written while cut off"));
}

TEST_F(Crash, RecordsThatWaitHalfWayUpSurviveIt) {
  sim->internet().partition({site3, site4});
  const Cid object = sim->put(site4, "half way").value();
  sim->world().run_for(1s);
  ASSERT_EQ(figure(site4, "records_unsent"), 0);
  sim->power_off(site3);
  sim->internet().heal();
  sim->start(site3).value();
  ASSERT_TRUE(sim->settle());
  EXPECT_TRUE(reads_as(get(site2, object), "half way"));
}

TEST_F(Crash, WriteThatIsAbandonedLeavesNoObject) {
  const std::string content = noise(2 * kMiB, 1);
  {
    ObjectWriter writer = sim->site(site4).objects().write();
    ASSERT_TRUE(succeeded(sim->run(site4, writer.append(Bytes(content)))));
  }
  sim->world().run_for(1s);
  EXPECT_TRUE(fails_with(get(site4, cid_of(content)), Code::not_found));
  EXPECT_EQ(figure(site4, "objects"), 0);
  EXPECT_EQ(sim->disk(site4).pack_bytes(), 0);
}

}  // namespace
}  // namespace fog
