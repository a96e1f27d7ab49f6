#include "fog/storage/shards/stripe_read_plan.hpp"

#include <gmock/gmock.h>

namespace fog::shards {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

Shard shard_at(SiteId site, int index) {
  return {.site = site, .erasure = {2, 1}, .index = index};
}

TEST(StripeReadPlan, AsksTheFirstGAndOneMoreForEachThatIsLateOrFails) {
  StripeReadPlan plan({{shard_at(0, 2)}, {shard_at(1, 2)}, {shard_at(2, 1)}, {shard_at(3, 0)}});
  EXPECT_THAT(plan.next({0}, false), ElementsAre(0, 2));
  EXPECT_THAT(plan.next({0}, false), IsEmpty());
  plan.candidates()[0].state = StripeReadPlan::State::late;
  EXPECT_THAT(plan.next({0}, false), ElementsAre(1));
  plan.candidates()[2].state = StripeReadPlan::State::failed;
  EXPECT_THAT(plan.next({0}, false), ElementsAre(3));
  plan.candidates()[0].state = StripeReadPlan::State::done;
  plan.candidates()[1].state = StripeReadPlan::State::done;
  EXPECT_FALSE(plan.has_enough({0}));
}

TEST(StripeReadPlan, ANarrowReadAsksForItsOwnCellUnlessThatIsInDoubt) {
  const std::vector<StripeReadPlan::Candidate> ranked{
      {shard_at(0, 2)}, {shard_at(1, 1)}, {shard_at(2, 0), true}};
  EXPECT_THAT(StripeReadPlan(ranked).next({1}, true), ElementsAre(1));
  EXPECT_THAT(StripeReadPlan(ranked).next({0}, true), ElementsAre(0, 1));
}

}  // namespace
}  // namespace fog::shards
