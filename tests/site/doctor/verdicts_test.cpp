#include "fog/site/doctor/verdicts.hpp"

#include <gmock/gmock.h>

namespace fog::doctor {
namespace {

using testing::HasSubstr;

Visit with_clock(const std::string& site, Duration ahead, Duration round_trip = 10ms) {
  return {.site = site, .round_trip = round_trip, .clock_ahead = ahead};
}

TEST(Clocks, AreBlamedOnlyForWhatTheRoundTripCannotExplain) {
  EXPECT_EQ(judge_clocks({with_clock("a", 3s, 4s)})->level, Level::ok);
  EXPECT_EQ(judge_clocks({with_clock("a", 3s)})->text, "this host is 3.0 s behind a");
  EXPECT_EQ(judge_clocks({with_clock("a", -14min)})->level, Level::warning);
  EXPECT_EQ(judge_clocks({with_clock("a", -16min)})->level, Level::problem);
  EXPECT_FALSE(judge_clocks({Visit{.report = unavailable("no answer")}}));
}

TEST(Clocks, TheOddOneOutIsToBeSet) {
  EXPECT_THAT(judge_clocks({with_clock("a", 1h), with_clock("b", 1h)})->advice,
              HasSubstr("at this host"));
  EXPECT_THAT(judge_clocks({with_clock("a", 0s), with_clock("b", 1h)})->advice,
              HasSubstr("the host of b"));
}

TEST(Reach, EachKindOfFailureHasItsAdvice) {
  Visit visit{"a", {"a.example", 7400, 7401}};
  const auto advice = [&] { return judge_visit(visit, {}).at(0).advice; };
  visit.dns = unavailable("no answer");
  EXPECT_THAT(advice(), HasSubstr("UDP and TCP port 7401"));
  visit.report = unavailable("192.0.2.1:7400: no answer");
  EXPECT_THAT(advice(), HasSubstr("TCP port 7400"));
  visit.report = unavailable("cannot resolve a.example");
  EXPECT_THAT(advice(), HasSubstr("/etc/hosts"));
}

}  // namespace
}  // namespace fog::doctor
