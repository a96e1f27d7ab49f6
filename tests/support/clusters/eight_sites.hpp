#pragma once

#include <memory>
#include <string>

#include "fog/clusters/simulated.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {

/// The simulated renater8, with its sites at hand.
class EightSites : public testing::Test {
 protected:
  explicit EightSites(SimOptions options = {}) : sim(simulate_renater8(std::move(options))) {}

  /// Stores `content`, and lets its record spread.
  Cid put(SiteId site, const std::string& content) {
    const Cid object = sim->put(site, content).value();
    EXPECT_TRUE(sim->settle());
    return object;
  }

  /// Reads, fills `trace`, and lets the copy's record spread.
  Result<std::string> get(SiteId site, const Cid& object, ByteRange range = {}) {
    Result<std::string> content = sim->get(site, object, range, &trace);
    sim->settle(1s);
    return content;
  }

  std::uint64_t figure(SiteId site, const std::string& name) {
    return sim->site(site).counters().at(name);
  }

  std::unique_ptr<SimCluster> sim;
  Trace trace;
  const SiteId site1 = 0, site2 = 1, site3 = 2, site4 = 3, site5 = 4, site6 = 5, site7 = 6,
               site8 = 7;
};

}  // namespace fog
