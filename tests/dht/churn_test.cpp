#include <cstdint>
#include <map>
#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "simulated_dht.hpp"

namespace fog {
namespace {

constexpr SiteId kSites = 80;

SiteId any_site(SimCluster& sim, bool running) {
  for (;;) {
    if (const auto site = static_cast<SiteId>(sim.world().below(kSites));
        sim.is_running(site) == running) {
      return site;
    }
  }
}

// Two sites leave, one silently and one losing its disk, and two come back.
void churn(SimCluster& sim) {
  sim.power_off(any_site(sim, true));
  wipe(sim, any_site(sim, true));
  for (int count = 0; count < 2; ++count) {
    ASSERT_TRUE(succeeded(sim.start(any_site(sim, false))));
  }
}

std::uint64_t survive_churn(std::uint64_t seed, int rounds) {
  SimOptions options = dht_options(3, seed);
  options.settings.warm_peers = 0;
  options.longest_clock_error = 1h;
  const auto sim = simulate_random_tree(kSites, options);
  for (int count = 0; count < kSites / 4; ++count) {
    wipe(*sim, any_site(*sim, true));
  }

  std::map<Cid, SiteId> holders;
  const auto is_held = [&](const Cid& object) {
    const SiteId holder = holders.at(object);
    return sim->is_running(holder) &&
           sim->disk(holder).content().rows.contains(row_key(Table::objects, object.binary()));
  };
  int reads = 0;
  int orphans = 0;
  for (int round = 0; round < rounds; ++round) {
    const SiteId writer = any_site(*sim, true);
    holders[sim->put(writer, noise(100, round)).value()] = writer;
    EXPECT_TRUE(sim->settle());
    sim->world().run_for(10min);
    churn(*sim);
    // At once, while the newcomers are still joining and nobody has noticed who left.
    for (const auto& [object, holder] : holders) {
      if (!is_held(object)) {
        continue;
      }
      const bool outlived_its_keepers = actual_keepers(*sim, object, holder).empty();
      const Result<Sites> found = locate(*sim, any_site(*sim, true), object);
      if (outlived_its_keepers) {
        EXPECT_TRUE(found || found.error().code() == Code::unavailable) << "round " << round;
        ++orphans;
      } else {
        EXPECT_TRUE(succeeded(found)) << "round " << round;
        EXPECT_THAT(found ? *found : Sites(), testing::ElementsAre(holder));
        ++reads;
      }
    }
  }
  EXPECT_GT(reads, rounds);
  EXPECT_LT(orphans, reads / 4.0) << "a fifth of the sites leave between two republications";

  sim->world().run_for(1h + 1min);
  for (const auto& [object, holder] : holders) {
    if (is_held(object)) {
      EXPECT_THAT(actual_keepers(*sim, object, holder),
                  testing::IsSupersetOf(rightful_keepers(*sim, object, 3)));
    }
  }
  return sim->world().fingerprint();
}

TEST(Churn, AnObjectIsFoundWhileOneKeeperLastsAndThenGetsNewOnes) {
  for (const std::uint64_t seed : seeds(2)) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    survive_churn(seed, 20);
  }
}

TEST(Churn, ReplaysFromItsSeed) {
  EXPECT_EQ(survive_churn(1, 5), survive_churn(1, 5));
}

}  // namespace
}  // namespace fog
