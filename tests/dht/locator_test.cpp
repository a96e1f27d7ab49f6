#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "simulated_dht.hpp"

namespace fog {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

constexpr const char* kContent = "content";

// Eight sites and one object. `ranked[0]` is the site closest to its key.
class Dht : public testing::Test {
 protected:
  void start(std::size_t keepers) {
    sim = simulate_renater8(dht_options(keepers));
    ranked = by_closeness(sim->cluster(), object);
    writer = ranked[7];
    reader = ranked[6];
  }
  void start_and_put(std::size_t keepers) {
    start(keepers);
    ASSERT_EQ(sim->put(writer, kContent).value(), object);
    ASSERT_TRUE(sim->settle());
  }
  void restart(SiteId site) { ASSERT_TRUE(succeeded(sim->start(site))); }
  bool settle_object(std::optional<Duration> timeout = std::nullopt) {
    return sim->run(writer, sim->site(writer).locator().settle(object, timeout));
  }
  Sites keepers() { return actual_keepers(*sim, object, writer); }
  const std::string& name(SiteId site) { return sim->cluster().name(site); }

  const Cid object = Cid::of(Cid::Codec::raw, kContent);
  std::unique_ptr<SimCluster> sim;
  Sites ranked;
  SiteId writer = 0;
  SiteId reader = 0;
};

TEST_F(Dht, RecordsAWriteAndEachReadAtTheClosestSites) {
  start_and_put(3);
  EXPECT_EQ(keepers(), rightful_keepers(*sim, object, 3));
  EXPECT_TRUE(reads_as(sim->get(reader, object), kContent));
  ASSERT_TRUE(sim->settle());
  EXPECT_EQ(actual_keepers(*sim, object, reader), keepers());
  EXPECT_EQ(total(*sim, "records"), 6);
}

TEST_F(Dht, AsksThreeAtOnceAndEndsAtTheFirstAnswer) {
  start_and_put(3);
  Trace trace;
  EXPECT_THAT(locate(*sim, reader, object, &trace).value(), ElementsAre(writer));
  EXPECT_THAT(asked(trace),
              ElementsAre(name(reader), name(ranked[0]), name(ranked[1]), name(ranked[2])));
  Sites nearest(ranked.begin(), ranked.begin() + 3);
  sim->cluster().sort_by_distance(reader, nearest);
  EXPECT_NEAR(to_ms(trace.lookup), 2 * to_ms(sim->cluster().latency(reader, nearest[0])), 0.1);
  ASSERT_TRUE(sim->settle());
  EXPECT_EQ(total(*sim, "lookups_served"), 3);
}

TEST_F(Dht, TraceTellsOvertakenQuestionsFromSilentSites) {
  start_and_put(3);
  Trace trace;
  const auto count = [&](Trace::Answer answer) {
    return std::ranges::count(trace.asked, answer, &Trace::Question::answer);
  };
  ASSERT_TRUE(succeeded(locate(*sim, reader, object, &trace)));
  EXPECT_EQ(count(Trace::Answer::overtaken), 2);
  EXPECT_EQ(count(Trace::Answer::silence), 0);

  for (int keeper = 0; keeper < 3; ++keeper) {
    sim->power_off(ranked[keeper]);
  }
  trace = {};
  ASSERT_FALSE(locate(*sim, reader, object, &trace));
  EXPECT_EQ(count(Trace::Answer::overtaken), 0);
  EXPECT_EQ(count(Trace::Answer::silence), 3);
}

TEST_F(Dht, AKeeperAsksNobodyElse) {
  start_and_put(3);
  Trace trace;
  EXPECT_THAT(locate(*sim, ranked[2], object, &trace).value(), ElementsAre(writer));
  EXPECT_THAT(asked(trace), ElementsAre(name(ranked[2])));
}

TEST_F(Dht, GoesOnWhenTheFirstHoldersFail) {
  start(2);
  announce(*sim, ranked[5], object);  // It has no copy.
  ASSERT_TRUE(sim->settle());
  sim->internet().block(writer, ranked[1]);
  ASSERT_TRUE(succeeded(sim->put(writer, kContent)));
  ASSERT_TRUE(sim->settle());

  EXPECT_THAT(locate(*sim, ranked[1], object).value(), ElementsAre(ranked[5]));
  sim->internet().heal();
  Trace trace;
  EXPECT_TRUE(reads_as(sim->get(ranked[1], object, {}, &trace), kContent));
  ASSERT_EQ(trace.sources.size(), 2);
  EXPECT_EQ(trace.sources[0].site, name(ranked[5]));
}

TEST_F(Dht, SaysNotFoundOnlyIfEveryKeeperHasAnswered) {
  start(3);
  EXPECT_TRUE(fails_with(locate(*sim, reader, object), Code::not_found));
  sim->power_off(ranked[4]);
  EXPECT_TRUE(fails_with(locate(*sim, reader, object), Code::not_found));
  sim->power_off(ranked[2]);
  EXPECT_TRUE(fails_with(locate(*sim, reader, object), Code::unavailable, name(ranked[2])));
  restart(ranked[2]);
  EXPECT_TRUE(fails_with(locate(*sim, reader, object), Code::not_found));
}

TEST_F(Dht, SilentKeepersDelayNeitherAReadNorLaterWrites) {
  start_and_put(3);
  sim->power_off(ranked[0]);
  sim->power_off(ranked[1]);
  Trace trace;
  EXPECT_TRUE(reads_as(sim->get(reader, object, {}, &trace), kContent));
  EXPECT_LT(trace.lookup, 50ms);

  ASSERT_TRUE(sim->settle());
  EXPECT_EQ(actual_keepers(*sim, object, reader), rightful_keepers(*sim, object, 3));
  for (int number = 0; number < 20; ++number) {
    const Cid later = sim->put(reader, noise(10, number)).value();
    EXPECT_TRUE(sim->run(reader, sim->site(reader).locator().settle(later, 300ms)));
  }
}

TEST_F(Dht, SettleReturnsOnceAPowerCutCannotLoseTheRecord) {
  start(1);
  ASSERT_TRUE(succeeded(sim->put(writer, kContent)));
  EXPECT_EQ(total(*sim, "records_unsent"), 1);
  EXPECT_TRUE(settle_object());
  sim->kill(writer);
  sim->power_off(ranked[0]);
  restart(ranked[0]);
  EXPECT_THAT(locate(*sim, reader, object).value(), ElementsAre(writer));
}

TEST_F(Dht, ACutOffSiteWritesAndPublishesAfterTheCut) {
  start(3);
  sim->internet().partition({writer});
  ASSERT_TRUE(succeeded(sim->put(writer, kContent)));
  EXPECT_FALSE(settle_object());
  EXPECT_FALSE(sim->settle(10min));
  EXPECT_TRUE(fails_with(locate(*sim, writer, cid_of("other")), Code::unavailable));

  sim->internet().heal();
  ASSERT_TRUE(sim->settle());
  EXPECT_TRUE(reads_as(sim->get(reader, object), kContent));
}

TEST_F(Dht, AnAnnouncementSurvivesItsSitesCrash) {
  start(3);
  sim->internet().partition({writer});
  ASSERT_TRUE(succeeded(sim->put(writer, kContent)));
  sim->power_off(writer);
  sim->internet().heal();
  restart(writer);
  ASSERT_TRUE(sim->settle());
  EXPECT_EQ(keepers(), rightful_keepers(*sim, object, 3));
}

TEST_F(Dht, AKeeperWithAFullDiskIsTriedAgain) {
  start(1);
  sim->disk(ranked[0]).set_full(true);
  ASSERT_TRUE(succeeded(sim->put(writer, kContent)));
  EXPECT_FALSE(settle_object());
  sim->disk(ranked[0]).set_full(false);
  ASSERT_TRUE(sim->settle());
  EXPECT_THAT(keepers(), ElementsAre(ranked[0]));
}

TEST_F(Dht, AStandInKeepsTheRecordUntilTheKeeperIsBack) {
  start(1);
  sim->internet().partition({ranked[0]});
  ASSERT_TRUE(succeeded(sim->put(writer, kContent)));
  EXPECT_TRUE(settle_object(10s));
  EXPECT_THAT(keepers(), ElementsAre(ranked[1]));
  EXPECT_THAT(locate(*sim, reader, object).value(), ElementsAre(writer));

  sim->internet().heal();
  sim->world().run_for(1min);
  EXPECT_THAT(keepers(), UnorderedElementsAre(ranked[0], ranked[1]));

  withdraw(*sim, writer, object);
  ASSERT_TRUE(sim->settle());
  EXPECT_THAT(keepers(), IsEmpty());
}

TEST_F(Dht, AWithdrawalReachesAKeeperThatWasDownEvenAcrossARestart) {
  start_and_put(3);
  sim->kill(ranked[1]);
  withdraw(*sim, writer, object);
  ASSERT_TRUE(sim->settle());
  EXPECT_THAT(keepers(), IsEmpty());

  sim->kill(writer);
  restart(writer);
  ASSERT_TRUE(sim->settle());
  restart(ranked[1]);
  ASSERT_TRUE(sim->settle());
  EXPECT_EQ(total(*sim, "records"), 0);
  EXPECT_TRUE(fails_with(locate(*sim, reader, object), Code::not_found));
  const std::string row = row_key(Table::dht_announcements, object.binary());
  EXPECT_FALSE(sim->disk(writer).content().rows.contains(row));
}

TEST_F(Dht, TheLastOfManyQuickChangesStands) {
  start(3);
  for (int round = 0; round < 20; ++round) {
    announce(*sim, writer, object);
    sim->world().run_for(sim->world().up_to(60ms));
    withdraw(*sim, writer, object);
    sim->world().run_for(sim->world().up_to(60ms));
    EXPECT_LE(total(*sim, "records_unsent"), 1);
    if (round % 2 == 1) {
      announce(*sim, writer, object);
    }
    ASSERT_TRUE(sim->settle());
    EXPECT_EQ(keepers().size(), round % 2 * 3);
  }
}

TEST_F(Dht, RecordsLastWhileTheirHolderRepublishesAndExpireAfterIt) {
  start_and_put(3);
  sim->world().run_for(50h);
  EXPECT_THAT(locate(*sim, reader, object).value(), ElementsAre(writer));

  sim->kill(writer);
  sim->world().run_for(22h);
  EXPECT_TRUE(fails_with(sim->get(reader, object), Code::unavailable, name(writer)));
  // Neither a restart nor a hand-over gives a record a new life.
  sim->kill(ranked[0]);
  restart(ranked[0]);
  wipe(*sim, ranked[1]);
  restart(ranked[1]);
  sim->world().run_for(2h + 1min);
  EXPECT_TRUE(fails_with(sim->get(reader, object), Code::not_found));
  sim->world().run_for(1h);
  EXPECT_EQ(total(*sim, "records"), 0);
  EXPECT_THAT(keepers(), IsEmpty());
}

TEST_F(Dht, RepublishingReplacesKeepersThatHaveGone) {
  start_and_put(2);
  sim->power_off(ranked[0]);
  sim->power_off(ranked[1]);
  EXPECT_TRUE(fails_with(locate(*sim, reader, object), Code::unavailable));
  sim->world().run_for(1h + 1min);
  EXPECT_THAT(keepers(), UnorderedElementsAre(ranked[2], ranked[3]));
  EXPECT_TRUE(reads_as(sim->get(reader, object), kContent));
}

TEST_F(Dht, AKeeperHandsRecordsOverToACloserSiteThatJoins) {
  start(1);
  wipe(*sim, ranked[0]);
  ASSERT_TRUE(succeeded(sim->put(writer, kContent)));
  ASSERT_TRUE(sim->settle());
  sim->kill(writer);
  restart(ranked[0]);
  ASSERT_TRUE(sim->settle());
  EXPECT_THAT(keepers(), Contains(ranked[0]));
}

TEST_F(Dht, TheHolderRestoresTheRecordsOfAWipedKeeper) {
  start_and_put(1);
  wipe(*sim, ranked[0]);
  restart(ranked[0]);
  ASSERT_TRUE(sim->settle());
  EXPECT_THAT(keepers(), ElementsAre(ranked[0]));
}

TEST_F(Dht, SitesThatStartApartBecomeOneNetwork) {
  start(3);
  const Sites island{5, 6, 7};  // No seed is among them.
  for (SiteId site = 0; site < 8; ++site) {
    wipe(*sim, site);
  }
  sim->internet().partition(island);
  for (SiteId site = 0; site < 8; ++site) {
    restart(site);
  }
  const Cid inside = sim->put(6, "inside").value();
  const Cid outside = sim->put(3, "outside").value();
  EXPECT_FALSE(sim->settle(5min));
  EXPECT_TRUE(reads_as(sim->get(7, inside), "inside"));
  EXPECT_TRUE(fails_with(sim->get(7, outside), Code::unavailable));

  sim->internet().heal();
  ASSERT_TRUE(sim->settle());
  EXPECT_TRUE(reads_as(sim->get(4, inside), "inside"));
  EXPECT_TRUE(reads_as(sim->get(7, outside), "outside"));
}

TEST_F(Dht, ANewSiteReadsAtOnceWhileEverySeedIsDown) {
  start(3);
  for (const SiteId seed : Sites{0, 1, 2}) {
    sim->kill(seed);
  }
  const Cid stored = sim->put(4, kContent).value();
  ASSERT_TRUE(sim->settle());
  wipe(*sim, 7);
  restart(7);
  EXPECT_TRUE(reads_as(sim->get(7, stored), kContent));
}

TEST(DhtOfFewSites, HasAllOfThemAsKeepers) {
  for (const std::size_t sites : {1, 2}) {
    const auto sim = simulate_random_tree(sites, dht_options(3));
    const Cid object = sim->put(0, kContent).value();
    ASSERT_TRUE(sim->settle());
    EXPECT_EQ(actual_keepers(*sim, object, 0).size(), sites);
    EXPECT_TRUE(fails_with(locate(*sim, 0, cid_of("other")), Code::not_found));
  }
}

}  // namespace
}  // namespace fog
