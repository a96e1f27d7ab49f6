// Sites whose clocks are years off.

#include <gmock/gmock.h>

#include "fog/testing/matchers.hpp"
#include "sim_bucket.hpp"

namespace fog {
namespace {

class WrongClock : public Renater, public testing::WithParamInterface<Duration> {
 protected:
  void restart(SiteId site) {
    cluster->kill(site);
    cluster->start(site).value();
  }

  WallTime true_time() {
    return SimRuntime::kBeginning + cluster->world().now().time_since_epoch();
  }

  SimBucket hourly{*cluster, "hourly"};
};

TEST_P(WrongClock, AtEverySiteNeitherShortensNorLengthensAVersionsLife) {
  hourly.create(site6, {}, 1h).value();
  hourly.put(site4, "before", "precious").value();
  hourly.remove(site4, "before").value();
  for (SiteId site = 0; site < sites; ++site) {
    cluster->set_clock_error(site, GetParam());
  }
  restart(site6);
  hourly.put(site6, "during", "precious").value();
  hourly.remove(site6, "during").value();
  run_for(25min);
  for (SiteId site = 0; site < sites; ++site) {
    cluster->set_clock_error(site, {});
  }
  run_for(25min);
  EXPECT_EQ(hourly.dump(site2).size(), 2);
  run_for(90min);
  EXPECT_THAT(hourly.dump(site2), testing::IsEmpty());
}

TEST_P(WrongClock, AtTheSiteThatAWipedOneCopiesFromChangesNoAge) {
  hourly.create(site6, {"site6", "site1"}, 2h).value();
  hourly.put(site1, "key", "precious").value();
  hourly.remove(site1, "key").value();
  run_for(30min);
  cluster->set_clock_error(site1, GetParam());
  replace_disk(*cluster, site6);
  run_for(80min);
  EXPECT_EQ(hourly.dump(site6).size(), 1);
  run_for(90min);
  EXPECT_THAT(hourly.dump(site6), testing::IsEmpty());
}

TEST_P(WrongClock, IsOutvotedSoThatWritesGetTheTrueTime) {
  cluster->set_clock_error(site4, GetParam());
  restart(site4);
  run_for(1s);
  const WallTime stamped{Duration(bucket.put(site4, "key", "content")->stamp().time_ns())};
  EXPECT_LT(std::chrono::abs(stamped - true_time()), 1s);
  EXPECT_LT(std::chrono::abs(cluster->site(site4).context().clock.host_error() - GetParam()), 1s);
}

TEST_P(WrongClock, AtASiteThatIsCutOffLeavesTheLaterWriteWinningAfterwards) {
  cluster->internet().partition({site4});
  cluster->set_clock_error(site4, GetParam());
  restart(site4);
  bucket.put(site4, "other", "under the wrong clock").value();
  cluster->set_clock_error(site4, {});
  heal();

  cluster->internet().partition({site2});
  for (const char* content : {"early", "early again"}) {
    bucket.put(site2, "key", content).value();
  }
  run_for(1min);
  bucket.put(site4, "key", "late").value();
  heal();
  EXPECT_EQ(bucket.get(site2, "key").value(), "late");
}

INSTANTIATE_TEST_SUITE_P(Clocks, WrongClock,
                         testing::Values(std::chrono::years(12),
                                         -SimRuntime::kBeginning.time_since_epoch()),
                         [](const testing::TestParamInfo<Duration>& error) {
                           return error.index == 0 ? "YearsAhead" : "Reset";
                         });

}  // namespace
}  // namespace fog
