#include "fog/plan/report/statistics.hpp"

#include <cmath>

#include <gtest/gtest.h>

namespace fog {
namespace {

TEST(GroupedMean, GivesStudentsIntervalOverEqualGroups) {
  GroupedMean mean;
  EXPECT_FALSE(mean.estimate());
  mean.add(0, 0);
  mean.add(0, 2);
  EXPECT_EQ(to_string(*mean.estimate()), "1.00");
  for (std::size_t group = 1; group < 5; ++group) {
    mean.add(group, static_cast<double>(group + 1));
    mean.add(group, static_cast<double>(group + 1));
  }
  // The groups' means are 1 to 5, and t is 2.776 at four degrees of freedom.
  EXPECT_EQ(mean.estimate()->mean, 3);
  EXPECT_NEAR(*mean.estimate()->margin, 2.776 * std::sqrt(2.5 / 5), 0.001);
}

TEST(Jackknife, GivesStudentsIntervalForAPlainMean) {
  // The means of 1 to 5 without each in turn.
  EXPECT_NEAR(*jackknife_margin({3.5, 3.25, 3, 2.75, 2.5}), 2.776 * std::sqrt(2.5 / 5), 0.001);
  EXPECT_FALSE(jackknife_margin({3}));
}

TEST(WelchTest, AgreesWithAClosedForm) {
  // Here t is 3 / sqrt(2) with two degrees of freedom, where p is 1 - t / sqrt(2 + t * t).
  EXPECT_NEAR(*welch_p_value({0, 2}, {3, 5}), 1 - 3 / std::sqrt(13), 1e-9);
  EXPECT_EQ(welch_p_value({1, 2, 3}, {3, 2, 1}), 1);
  EXPECT_FALSE(welch_p_value({1}, {1, 2}));
  EXPECT_FALSE(welch_p_value({1, 1}, {2, 2}));
}

TEST(Distribution, InterpolatesQuartiles) {
  const Distribution found = *distribution_of({10, 0, 2, 4});
  EXPECT_EQ(found.quartiles, (std::array{0.0, 1.5, 3.0, 5.5, 10.0}));
  EXPECT_EQ(found.mean, 4);
  EXPECT_FALSE(distribution_of({}));
}

TEST(PoissonLimit, IsThreeAfterNoEvents) {
  EXPECT_NEAR(poisson_upper_limit(0), -std::log(0.05), 1e-9);
}

}  // namespace
}  // namespace fog
