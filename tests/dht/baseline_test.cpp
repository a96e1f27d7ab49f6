#include <cstddef>
#include <numeric>
#include <string>
#include <utility>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "fog/testing/content.hpp"
#include "simulated_dht.hpp"

namespace fog {
namespace {

// Mean times on renater8, from a separate model of an ideal DHT: it takes one hop, asks up to three
// keepers at once, and then reads the nearest copy, which takes 12.4 ms.
struct Ideal {
  std::size_t keepers;
  double lookup_ms;
  double read_ms;
};

class OnRenater8 : public testing::TestWithParam<Ideal> {};

TEST_P(OnRenater8, ReadsTakeAsLongAsInAnIdealDht) {
  constexpr int kObjects = 400;
  const Ideal ideal = GetParam();
  SimOptions options = dht_options(ideal.keepers);
  options.longest_job_delay = 0ms;
  const auto sim = simulate_renater8(options);

  Duration lookups{};
  Duration reads{};
  for (int number = 0; number < kObjects; ++number) {
    Sites order(8);
    std::iota(order.begin(), order.end(), SiteId{0});
    for (std::size_t left = order.size(); left > 1; --left) {
      std::swap(order[left - 1], order[sim->world().below(left)]);
    }
    const std::string content = noise(4096, number + 1);
    const Cid object = sim->put(order[0], content).value();
    for (std::size_t turn = 1; turn < order.size(); ++turn) {
      ASSERT_TRUE(sim->settle());
      Trace trace;
      ASSERT_TRUE(reads_as(sim->get(order[turn], object, {}, &trace), content));
      lookups += trace.lookup;
      reads += trace.total;
    }
  }
  const double lookup_ms = to_ms(lookups) / (7 * kObjects);
  const double read_ms = to_ms(reads) / (7 * kObjects);
  fmt::print("keepers {}: lookup {:.2f} ms, read {:.2f} ms\n", ideal.keepers, lookup_ms, read_ms);
  EXPECT_NEAR(lookup_ms, ideal.lookup_ms, 0.1 * ideal.lookup_ms + 1);
  EXPECT_NEAR(read_ms, ideal.read_ms, 0.1 * ideal.read_ms + 1);
}

INSTANTIATE_TEST_SUITE_P(Keepers, OnRenater8,
                         testing::Values(Ideal{1, 17.6, 30.0}, Ideal{3, 8.07, 20.5},
                                         Ideal{6, 3.23, 15.6}),
                         [](const auto& test) { return std::to_string(test.param.keepers); });

}  // namespace
}  // namespace fog
