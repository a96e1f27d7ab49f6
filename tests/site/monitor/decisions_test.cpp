#include "fog/clusters/eight_sites.hpp"
#include "fog/site/monitor/alert_debouncer.hpp"
#include "fog/site/monitor/concerns.hpp"
#include "fog/site/monitor/site_reports.hpp"

namespace fog::monitor {
namespace {

std::string topics_of(const Vitals& vitals) {
  std::string topics;
  for (const pb::Concern& concern : concerns_of(vitals)) {
    EXPECT_NE(concern.advice(), "");
    topics += fmt::format("{} {};", concern.topic(), static_cast<int>(concern.level()));
  }
  return topics;
}

TEST(Concerns, GrowAsRoomAndTimeRunOut) {
  EXPECT_EQ(topics_of({}), "") << "nothing has been measured yet";
  EXPECT_EQ(topics_of({.room = {100 * kMiB, 5 * kMiB}}), "");
  EXPECT_EQ(topics_of({.room = {100 * kMiB, 4 * kMiB}}), "space 1;");
  EXPECT_EQ(topics_of({.room = {100 * kMiB, 1000}}), "space 2;");

  const std::chrono::sys_days end = std::chrono::year(2040) / 1 / 1;
  EXPECT_EQ(topics_of({.now = end - std::chrono::days(61), .certificate_end = end}), "");
  EXPECT_EQ(topics_of({.now = end - 1h, .certificate_end = end}), "certificate 1;");
  EXPECT_EQ(topics_of({.now = end + 1s, .certificate_end = end}), "certificate 2;");
  EXPECT_EQ(topics_of({.counters = {{"objects_lost", 1}, {"objects_degraded", 2}}}),
            "lost 2;degraded 0;");
}

TEST(Readiness, EndsOnlyWhenAnotherSiteWouldServeBetter) {
  EXPECT_TRUE(succeeded(readiness({.counters = {{"objects_lost", 1}}, .room = {100 * kMiB, 0}})));
  EXPECT_TRUE(fails_with(readiness({.is_stopping = true}), Code::unavailable, "stopping"));
  EXPECT_TRUE(fails_with(readiness({.is_leaving = true}), Code::unavailable, "leaving"));
  EXPECT_TRUE(fails_with(readiness({.database = failed("I/O error")}), Code::failed, "I/O error"));
}

TEST(AlertDebouncer, TellsOfWhatLastsAndOfItsEnd) {
  AlertDebouncer debouncer;
  Instant now;
  const auto look = [&](std::uint64_t lost, Duration later = 5s) {
    std::string said;
    for (const auto& line :
         debouncer.look(concerns_of({.counters = {{"objects_lost", lost}}}), now += later)) {
      said += line.text;
    }
    return said;
  };
  EXPECT_EQ(look(1), "");
  EXPECT_EQ(look(0), "");
  EXPECT_EQ(look(1), "");
  EXPECT_EQ(look(2), "2 objects are lost");
  EXPECT_EQ(look(3), "");
  EXPECT_EQ(look(3, 1h), "3 objects are lost");
  EXPECT_EQ(look(3, 1h), "");
  EXPECT_EQ(look(0), "resolved: 3 objects are lost");
  EXPECT_EQ(look(0), "");
}

Task<bool> look_through(SiteReports& reports) {
  co_await reports.refresh();
  co_return true;
}

// A base of the fixture, so that it outlives the sites' tasks.
struct ReportsHolder {
  std::optional<SiteReports> reports;
};

class Reports : protected ReportsHolder, public EightSites {
 protected:
  void SetUp() override {
    reports.emplace(sim->site(site2).context());
    look();
  }

  void look() {
    sim->run(site2, look_through(*reports));
    sim->world().run_for(10s);
  }

  std::uint64_t sent_to(SiteId site) {
    return sim->site(site2).context().rpc.traffic().at(site).bytes_sent;
  }
};

TEST_F(Reports, TimeEachSiteAndNoticeOneThatFallsSilent) {
  EXPECT_NEAR(to_ms(reports->find(site8)->round_trip.value()),
              2 * to_ms(sim->site(site2).context().cluster.latency(site2, site8)), 1);
  sim->power_off(site8);
  look();
  look();
  EXPECT_FALSE(reports->find(site8)->round_trip);
  const FailureDetector& detector = sim->site(site2).context().detector;
  EXPECT_TRUE(detector.is_down(site8));
  EXPECT_EQ(detector.changes(), 1);
}

TEST_F(Reports, CostNothingWhileNobodyLooksAndNoMoreForMany) {
  const std::uint64_t idle = sent_to(site8);
  sim->world().run_for(1h);
  EXPECT_EQ(sent_to(site8), idle);
  EXPECT_EQ(reports->find(site8), nullptr) << "what it knew is too old to show";
  look();
  const std::uint64_t one_look = sent_to(site8) - idle;
  for (int viewer = 0; viewer < 20; ++viewer) {
    sim->run(site2, look_through(*reports));
  }
  EXPECT_EQ(sent_to(site8) - idle, 2 * one_look);
}

}  // namespace
}  // namespace fog::monitor
