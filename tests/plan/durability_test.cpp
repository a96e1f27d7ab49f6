#include <algorithm>
#include <cmath>

#include "fog/plan/durability_study.hpp"
#include "fog/plan/paper_table.hpp"
#include "fog/testing/matchers.hpp"

namespace fog::plan {
namespace {

/// The mean time from one copy to none, of the birth-death chain that replication is.
double chain_hours(const Model& model) {
  double hours_to_fall = 0;
  for (std::size_t copies = model.redundancy.k; copies > 0; --copies) {
    hours_to_fall =
        (1 + model.copy_rate * hours_to_fall) / (static_cast<double>(copies) * model.failure_rate);
  }
  return hours_to_fall;
}

class PaperTable : public testing::TestWithParam<std::size_t> {};

// The rows that run quickly; `fog plan durability --paper` has them all.
TEST_P(PaperTable, RowIsMetWithinATenth) {
  const PaperRow& printed = paper_table()[GetParam()];
  const Durability found = study_durability(
      {.redundancy = printed.redundancy, .runs = printed.hours_to_loss < 2000 ? 60 : 10});
  EXPECT_NEAR(found.hours_to_loss.mean / printed.hours_to_loss, 1, 0.1);
  EXPECT_NEAR(found.peak_occupancy.mean / printed.peak_occupancy, 1, 0.1);
  EXPECT_NEAR(found.transfer_ms->mean / printed.transfer_ms, 1, 0.02);
}

INSTANTIATE_TEST_SUITE_P(DurabilityStudy, PaperTable, testing::Values(0, 1, 2, 3, 4, 5, 7));

TEST(DurabilityStudy, ThePapersLongestLivesAreThoseOfRunsCutOffAtHalfAMillionHours) {
  for (const std::size_t row : {6, 9}) {
    const PaperRow& printed = paper_table()[row];
    const Durability found =
        study_durability({.redundancy = printed.redundancy, .hours = 500'000, .runs = 2});
    EXPECT_NEAR(found.hours_within_run.mean / printed.hours_to_loss, 1, 0.15) << row;
  }
}

TEST(DurabilityStudy, IntervalsCoverTheExactMeanEvenOfRunsCutShort) {
  for (const double hours : {100'000.0, 600.0}) {
    Model model{.redundancy = {2}, .sites = 10, .chunks = 20, .hours = hours, .runs = 20};
    EXPECT_DOUBLE_EQ(chain_hours(model), 600);
    int covered = 0;
    for (model.seed = 0; model.seed < 60; ++model.seed) {
      const Estimate found = study_durability(model).hours_to_loss;
      covered += std::abs(found.mean - 600) < *found.margin ? 1 : 0;
      EXPECT_LT(*found.margin, 250);
    }
    EXPECT_GE(covered, 52) << hours;
  }
}

TEST(DurabilityStudy, GivesALowerLimitWhenTooLittleIsLost) {
  const Model model{.redundancy = {3}, .failure_rate = 1e-5, .hours = 1e6, .runs = 5};
  const Durability found = study_durability(model);
  EXPECT_TRUE(found.at_least);
  EXPECT_GT(found.hours_to_loss.mean, 1e7);
  EXPECT_LT(found.hours_to_loss.mean, chain_hours(model));
}

TEST(DurabilityStudy, OneCopyDecaysAsItsSiteDoes) {
  const Durability found = study_durability({});
  for (const Plot::Point& point : found.reliability) {
    EXPECT_NEAR(point.y, std::exp(-point.x / 100), 0.02) << point.x;
  }
  const auto median = std::ranges::lower_bound(found.transfers, 0.5, {}, &Plot::Point::y);
  EXPECT_NEAR(median->x, 100, 2);
}

TEST(DurabilityStudy, TwoChoicesLowerThePeak) {
  Model model{.redundancy = {3}, .runs = 3};
  const double random = study_durability(model).peak_occupancy.mean;
  model.two_choices = true;
  EXPECT_LT(study_durability(model).peak_occupancy.mean, 0.75 * random);
}

TEST(DurabilityStudy, ASecondGroupOutlastsOne) {
  const auto hours = [](std::size_t groups) {
    return study_durability({.redundancy = {1, groups, 4, 1}, .runs = 10}).hours_to_loss.mean;
  };
  EXPECT_GT(hours(2), 1.5 * hours(1));
}

TEST(DurabilityStudy, EndsWhenFastRepairFindsNoRoom) {
  const Model model{.redundancy = {1, 1, 3, 1},
                    .sites = 4,
                    .chunks = 3,
                    .capacity = 1,
                    .parity_rate = 1e6,
                    .rebuild_rate = 1e6,
                    .hours = 1000,
                    .runs = 2};
  ASSERT_TRUE(succeeded(check(model)));
  EXPECT_EQ(study_durability(model).peak_occupancy.mean, 1);
}

TEST(DurabilityModel, RefusesWhatTheSitesCannotHold) {
  EXPECT_TRUE(fails_with(check({.redundancy = {2, 1, 4, 2}, .sites = 9}), Code::bad_input,
                         "needs 10 sites"));
  EXPECT_TRUE(fails_with(check({.redundancy = {3}, .capacity = 14}), Code::bad_input,
                         "room for 15 blocks"));
  EXPECT_TRUE(fails_with(check({.hours = 1e15}), Code::bad_input, "lower --hours"));
}

TEST(Redundancy, MapsBucketFlagsToTheModelAndBack) {
  EXPECT_EQ(parse_redundancy("copies=3").value(), (Redundancy{3}));
  EXPECT_EQ(parse_redundancy("erasure=4+2").value(), (Redundancy{1, 1, 4, 2}));
  EXPECT_EQ(parse_redundancy("copies=1, erasure=10+4").value(), (Redundancy{2, 1, 10, 4}));
  EXPECT_EQ(parse_redundancy("k=2,g=4,h=2").value(), (Redundancy{2, 1, 4, 2}));
  EXPECT_EQ(bucket_flags({2, 1, 10, 4}), "--copies 1 --erasure 10+4");
  EXPECT_FALSE(bucket_flags({1, 2, 4, 1}));
  EXPECT_FALSE(bucket_flags({1, 1, 1, 1}));
  for (const char* text :
       {"", "3", "copies=0", "copies=-1", "copies=2,", "erasure=4", "erasure=4+0", "k=1,k=2",
        "k=2,erasure=4+2", "p=1", "p=9,g=2,h=1", "k=999", "k p=1"}) {
    EXPECT_TRUE(fails_with(parse_redundancy(text), Code::bad_input, "policy")) << text;
  }
}

}  // namespace
}  // namespace fog::plan
