#include "fog/net/clock_vote.hpp"

#include <gtest/gtest.h>

#include "fog/net/certificates.hpp"

namespace fog {
namespace {

using Standing = ClockVerdict::Standing;

constexpr WallTime kNow = std::chrono::sys_days(std::chrono::year(2031) / 5 / 1);
constexpr WallTime kYearsAhead = kNow + std::chrono::years(5);
constexpr WallTime kReset{};

std::pair<WallTime, Standing> vote(WallTime own, const std::vector<WallTime>& others,
                                   std::optional<WallTime> trusted) {
  const ClockVerdict verdict = vote_on_time(own, others, trusted);
  return {verdict.time, verdict.standing};
}

TEST(ClockVote, AHostThatAgreesWithTheOthersKeepsItsOwnTime) {
  EXPECT_EQ(vote(kNow, {kNow + 1min, kYearsAhead}, kNow - 100h),
            std::pair(kNow, Standing::confirmed));
}

TEST(ClockVote, TwoClocksOutvoteOneAndATrustedTimeThatWasWrong) {
  EXPECT_EQ(vote(kYearsAhead, {kNow, kNow}, kYearsAhead), std::pair(kNow, Standing::confirmed));
}

TEST(ClockVote, ClocksThatWereResetTogetherCountForNothing) {
  EXPECT_EQ(vote(kReset, {kReset, kReset, kNow}, kNow - 1h), std::pair(kNow, Standing::alone));
  EXPECT_EQ(vote(kReset, {kReset}, kNow), std::pair(kNow, Standing::doubted));
}

TEST(ClockVote, OfTwoClocksTheOneThatFitsTheTrustedTimeWins) {
  EXPECT_EQ(vote(kYearsAhead, {kNow}, kNow - 1h), std::pair(kNow, Standing::alone));
  EXPECT_EQ(vote(kNow, {kYearsAhead}, kNow - 1h), std::pair(kNow, Standing::alone));
}

TEST(ClockVote, ALoneClockIsDoubtedOnlyAfterAnUnlikelyAbsence) {
  EXPECT_EQ(vote(kNow, {}, kNow - std::chrono::days(30)).second, Standing::alone);
  EXPECT_EQ(vote(kYearsAhead, {}, kNow).second, Standing::doubted);
}

TEST(Renewal, NeverReplacesAWorkingCertificateByOneThatDoesNot) {
  const Identity authority = create_authority().value();
  const auto ending = [&](WallTime now) {
    return issue_certificate(authority, "a", 1, days_after(now, 30)).value().certificate;
  };
  const std::string working = ending(kNow);
  const std::string ended = ending(kReset);
  EXPECT_FALSE(may_replace(working, ended, kNow));
  EXPECT_TRUE(may_replace(ended, working, kNow));
  EXPECT_TRUE(may_replace(ended, working, kYearsAhead));
  EXPECT_TRUE(may_replace(working, ending(kYearsAhead), kReset));
}

}  // namespace
}  // namespace fog
