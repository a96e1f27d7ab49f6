// The real sites under every kind of fault at once. FOG_SEEDS=N FOG_TEST_LOG=1 shows one history.

#include <array>
#include <cmath>
#include <cstdlib>
#include <random>

#include <gtest/gtest.h>

#include "checks.hpp"
#include "fog/buckets/bucket_manager.hpp"
#include "fog/clusters/kept_bucket.hpp"
#include "fog/clusters/simulated.hpp"
#include "injector.hpp"
#include "workload.hpp"

namespace fog::faults {
namespace {

constexpr int kSpells = 3;

struct Size {
  std::size_t sites = 0;
  int operations = 0;
};

// FOG_PROFILE=long has up to 40 sites and 1,000 operations. A run's cost grows with the square of
// its sites, so most are far smaller.
Size size_for(std::uint64_t seed) {
  const char* profile = std::getenv("FOG_PROFILE");
  if (profile == nullptr || profile != std::string_view("long")) {
    return {kFewestSites + seed % 5, 120};
  }
  std::mt19937_64 random(seed);
  const auto up_to = [&](int most) {
    const double share = static_cast<double>(random() >> 11) * 0x1p-53;
    return static_cast<int>((most + 1) * std::pow(share, 4));
  };
  const std::size_t sites = kFewestSites + up_to(36);
  return {sites, 120 + up_to(880)};
}

void create_bucket(Model& model) {
  const std::array policies{policy_of(1),       policy_of(2),       policy_of(3),
                            policy_of(0, 2, 1), policy_of(0, 2, 2), policy_of(1, 2, 1)};
  model.policy = policies.at(model.world().below(policies.size()));
  model.note("bucket", fmt::format("{} copies and {}+{} shards", model.policy.copies(),
                                   model.policy.data(), model.policy.parity()));
  const Duration kept_for = model.world().chance(0.5) ? 1min : 24h;
  KeptBucket(*model.sim, kBucket).create(0, model.policy, {}, kept_for).value();
  KeptBucket(*model.sim, kPrivateBucket).create(0, policy_of(1), {"s0", "s1"}).value();
  model.established = model.sim->site(0).buckets().find(kBucket).value()->replica().record();
  // Which of two creations is the earlier can be told only once the clocks' errors are too small.
  model.world().run_for(2h + 1min);
}

// Gives the history's fingerprint.
std::uint64_t live_through(std::uint64_t seed, Tally& tally) {
  SCOPED_TRACE(fmt::format("FOG_SEEDS={}", seed));
  const Size size = size_for(seed);
  Model model(seed, size.sites, tally);
  tally["most sites"] = std::max(tally["most sites"], size.sites);
  tally["most operations"] = std::max<std::uint64_t>(tally["most operations"], size.operations);
  World& world = model.world();
  Injector injector(model);
  create_bucket(model);

  for (int spell = 0; spell < kSpells && !testing::Test::HasFailure(); ++spell) {
    for (int step = 0; step * kSpells < size.operations; ++step) {
      start_request(model);
      // Short pauses let faults fall in the middle of requests, and long ones let timeouts act.
      world.run_for(world.up_to(world.chance(0.15) ? Duration(8s) : Duration(15ms)));
      if (world.chance(0.25)) {
        injector.act();
      }
    }
    injector.steady();
    world.run_for(40s);
    check_the_promise(model);
    if (world.chance(0.6)) {
      injector.heal();
    }
  }

  injector.heal();
  world.run_for(2min);
  EXPECT_TRUE(model.sim->settle()) << "records are still on their way";
  check_convergence(model);
  check_settings(model);
  check_nothing_is_lost(model);
  if (model.policy.data() == 0 && world.chance(0.5)) {
    check_trimming(model);
  }
  for (const SiteId site : model.sim->cluster().sites()) {
    tally["eviction"] += model.sim->site(site).counters().at("evictions");
  }
  return world.fingerprint();
}

TEST(FaultSimulation, KeepsEveryPromise) {
  Tally tally;
  const std::vector<std::uint64_t> all = seeds(300);
  for (auto seed = all.begin(); seed != all.end() && !HasFailure(); ++seed) {
    live_through(*seed, tally);
  }
  for (const auto& [kind, count] : tally) {
    fmt::print("{:>10} {}\n", count, kind);
  }
  if (all.size() >= 100 && !HasFailure()) {
    for (const char* kind : {"write",
                             "named write",
                             "deletion",
                             "read",
                             "pin",
                             "eviction",
                             "mending scrub",
                             "promise kept",
                             "power loss",
                             "one-way cut",
                             "delay",
                             "duplication",
                             "damage",
                             "full disk",
                             "wipe",
                             "restore",
                             "new tree",
                             "new site",
                             "handover",
                             "lost site",
                             "missing pack",
                             "read-only disk",
                             "damaged database",
                             "lost database",
                             "database gone back",
                             "salvage",
                             "clock jump",
                             "setting",
                             "second creation",
                             "one sound copy",
                             "kept version"}) {
      EXPECT_GT(tally[kind], 0) << kind;
    }
  }
}

TEST(FaultSimulation, ASeedReplaysExactly) {
  Tally tally;
  EXPECT_EQ(live_through(7, tally), live_through(7, tally));
}

}  // namespace
}  // namespace fog::faults
