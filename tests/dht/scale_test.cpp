#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <spdlog/spdlog.h>

#include "fog/testing/content.hpp"
#include "simulated_dht.hpp"

namespace fog {
namespace {

constexpr Duration kRoundTrip = 20ms;

// Every site but the hub is one kRoundTrip from every other, so a lookup's time counts its hops.
SimCluster star(std::size_t sites) {
  spdlog::set_level(spdlog::level::off);
  Graph graph{.sites{{.name = "hub"}}};
  Tree tree{.root = 0, .parent{std::nullopt}};
  for (std::size_t site = 1; site < sites; ++site) {
    graph.sites.push_back({.name = fmt::format("s{}", site)});
    graph.links.push_back({0, site, to_ms(kRoundTrip) / 4});
    tree.parent.emplace_back(0);
  }
  SimOptions options = dht_options(3);
  options.settings.warm_peers = 0;
  options.longest_job_delay = 0ms;
  return {std::move(graph), tree, options};
}

class AmongManySites : public testing::TestWithParam<std::size_t> {};

TEST_P(AmongManySites, LookupsTakeLogarithmicHops) {
  constexpr int kLookups = 300;
  const std::size_t sites = GetParam();
  SimCluster sim = star(sites);
  sim.internet().set_instant_handshakes(true);
  ASSERT_TRUE(sim.settle());
  const auto any_site = [&] { return static_cast<SiteId>(1 + sim.world().below(sites - 1)); };

  double hops = 0;
  double most_hops = 0;
  double questions = 0;
  for (int number = 0; number < kLookups; ++number) {
    const Cid object = cid_of(std::to_string(number));
    const SiteId holder = any_site();
    announce(sim, holder, object);
    ASSERT_TRUE(sim.run(holder, sim.site(holder).locator().settle(object, 1min)));
    EXPECT_EQ(actual_keepers(sim, object, holder), rightful_keepers(sim, object, 3));

    Trace trace;
    EXPECT_EQ(locate(sim, any_site(), object, &trace).value(), Sites{holder});
    const double taken = std::round(to_ms(trace.lookup) / to_ms(kRoundTrip));
    hops += taken / kLookups;
    most_hops = std::max(most_hops, taken);
    questions += static_cast<double>(trace.asked.size() - 1) / kLookups;
  }
  const auto count = static_cast<double>(sites);
  const double contacts = static_cast<double>(total(sim, "contacts")) / count;
  fmt::print("{} sites: {:.2f} hops, at most {}; {:.1f} questions; {:.0f} contacts\n", sites, hops,
             most_hops, questions, contacts);

  // With twenty contacts to choose from, a hop gains several bits.
  const double bits = std::log2(count);
  EXPECT_LT(hops, bits / 4);
  EXPECT_LE(most_hops, bits / 2);
  EXPECT_LT(questions, bits);
  EXPECT_LT(contacts, 20 * (bits - 3)) << "nobody knows the whole network";
}

INSTANTIATE_TEST_SUITE_P(Sites, AmongManySites, testing::Values(100, 1000),
                         testing::PrintToStringParamName());

TEST(IdleSites, SendNothingUntilTheyRefreshTheirBuckets) {
  SimCluster sim = star(40);
  ASSERT_TRUE(sim.settle());
  const auto bytes_sent = [&] {
    std::uint64_t bytes = 0;
    for (std::size_t link = 0; link < sim.cluster().graph().links.size(); ++link) {
      bytes += sim.internet().wire(link, 0).bytes_carried;
    }
    return bytes;
  };
  const std::uint64_t after_joining = bytes_sent();
  sim.world().run_for(29min);
  EXPECT_EQ(bytes_sent(), after_joining);
  sim.world().run_for(32min);
  EXPECT_GT(bytes_sent(), after_joining);
}

}  // namespace
}  // namespace fog
