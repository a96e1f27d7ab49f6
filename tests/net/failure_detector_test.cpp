// The real detector of a simulated site, with the probe that durability gives it.

#include "fog/net/failure_detector.hpp"

#include <gtest/gtest.h>

#include "fog/clusters/eight_sites.hpp"

namespace fog {
namespace {

class Detecting : public EightSites {
 protected:
  FailureDetector& detector() { return sim->site(site2).context().detector; }
  bool ping(SiteId site) {
    return sim->run(site2, sim->site(site2).context().rpc.ping(site)).has_value();
  }
  void probe(SiteId site) {
    sim->spawn(site2, suspect(site));
    sim->world().run_for(20s);
  }
  Task<bool> suspect(SiteId site) {
    detector().suspect(site);
    co_return true;
  }
};

TEST_F(Detecting, AFailedCallMakesASiteSilentButOnlyAProbeMakesItDown) {
  sim->power_off(site8);
  EXPECT_FALSE(ping(site8));
  EXPECT_TRUE(detector().is_silent(site8));
  EXPECT_EQ(detector().is_reachable(site8), false);
  EXPECT_FALSE(detector().is_down(site8));
  probe(site8);
  EXPECT_TRUE(detector().is_down(site8));
  EXPECT_FALSE(detector().is_gone(site8));
}

TEST_F(Detecting, ASiteIsGoneAfterTheGracePeriodAndIsNoticedWhenItReturns) {
  sim->power_off(site8);
  probe(site8);
  sim->world().run_for(9min);
  EXPECT_FALSE(detector().is_gone(site8));
  sim->world().run_for(2min);
  EXPECT_TRUE(detector().is_gone(site8));
  sim->start(site8).value();
  sim->world().run_for(1min);
  EXPECT_FALSE(detector().is_down(site8));
  EXPECT_FALSE(detector().is_gone(site8));
  EXPECT_EQ(detector().changes(), 3);
}

TEST_F(Detecting, TheWaitForALongOutageEndsWhenTheSiteReturns) {
  sim->power_off(site8);
  probe(site8);
  const Future<bool> brief = sim->spawn(site2, detector().wait_until_down_for(site8, 1min));
  const Future<bool> lasting = sim->spawn(site2, detector().wait_until_down_for(site8, 1h));
  sim->world().run_for(2min);
  EXPECT_TRUE(brief.value());
  EXPECT_FALSE(lasting.ready());
  sim->start(site8).value();
  sim->world().run_for(1min);
  EXPECT_FALSE(lasting.value());
}

}  // namespace
}  // namespace fog
