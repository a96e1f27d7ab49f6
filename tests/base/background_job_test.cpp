#include "fog/base/background_job.hpp"

#include <numeric>
#include <vector>

#include "fog/base/fan_out.hpp"
#include "fog/sim/sim_runtime.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::Ge;
using testing::IsEmpty;
using testing::Le;

class Jobs : public testing::Test {
 protected:
  void TearDown() override { runtime.halt(); }

  void run_for(Duration duration) {
    runtime.nudge();
    world.run_for(duration);
  }

  Task<Status> work() {
    starts_ms.push_back(static_cast<int>(to_ms(runtime.now().time_since_epoch())));
    co_await runtime.sleep(10ms);
    co_return failures-- > 0 ? unavailable("not yet") : ok();
  }

  BackgroundJob job_with(const BackgroundJob::Options& options) {
    return {runtime, options, [this] { return work(); }};
  }

  Task<int> double_slowly(int value) {
    most_at_once = std::max(most_at_once, ++at_once);
    co_await runtime.sleep(10ms * value);
    --at_once;
    co_return 2 * value;
  }

  Task<std::vector<int>> double_all(std::vector<int> values) {
    co_return co_await fan_out(runtime, values, 2, [&](int value) { return double_slowly(value); });
  }

  Task<std::vector<int>> double_until_one_ends(std::vector<int> values) {
    FanOut<int, int> tasks(runtime, values, 2, [this](int value) { return double_slowly(value); });
    std::vector<int> results;
    while (tasks.has_more()) {
      const auto finished = co_await tasks.next();
      results.push_back(finished.result);
      tasks.stop_starting();
    }
    co_return results;
  }

  World world{1};
  SimRuntime runtime{world, 1ms};
  std::vector<int> starts_ms;
  int failures = 0;
  int at_once = 0;
  int most_at_once = 0;
};

TEST_F(Jobs, WakesWithinTheDelayShareARunAndOneDuringARunGetsAnother) {
  const BackgroundJob job = job_with({.name = "job", .delay = 100ms});
  job.wake();
  run_for(50ms);
  job.wake();
  run_for(55ms);
  job.wake();
  run_for(1h);
  EXPECT_THAT(starts_ms, ElementsAre(100, 205));
  EXPECT_TRUE(job.is_idle());
}

TEST_F(Jobs, RetryWithJitteredBackoffAndAreListedUntilTheySucceed) {
  failures = 3;
  const BackgroundJob job = job_with({.name = "job", .first_retry = 1s, .longest_retry = 2s});
  job.wake();
  run_for(500ms);
  job.wake();
  ASSERT_EQ(runtime.jobs().size(), 1);
  EXPECT_EQ(runtime.jobs().front().name, "job");
  EXPECT_EQ(runtime.jobs().front().failure, "not yet");
  run_for(1h);
  std::adjacent_difference(starts_ms.begin(), starts_ms.end(), starts_ms.begin());
  EXPECT_THAT(starts_ms, ElementsAre(0, AllOf(Ge(760), Le(1011)), AllOf(Ge(1509), Le(2011)),
                                     AllOf(Ge(1509), Le(2011))));
  EXPECT_NE(starts_ms[2], starts_ms[3]);
  EXPECT_THAT(runtime.jobs(), IsEmpty());
}

TEST_F(Jobs, CanBeWokenFromABackoff) {
  failures = 1;
  const BackgroundJob job = job_with({.name = "job", .first_retry = 1min});
  job.wake();
  run_for(1s);
  job.wake_now();
  run_for(1h);
  EXPECT_THAT(starts_ms, ElementsAre(0, 1000));
}

TEST_F(Jobs, TakeTheirUsualDelayOnceTheBackoffIsReset) {
  failures = 1;
  const BackgroundJob job = job_with({.name = "job", .delay = 100ms, .first_retry = 1min});
  job.wake();
  run_for(1s);
  job.reset_backoff();
  job.wake();
  run_for(1h);
  EXPECT_THAT(starts_ms, ElementsAre(100, 1100));
}

TEST_F(Jobs, WithAPeriodRunAgainAfterEachSuccess) {
  const BackgroundJob job = job_with({.name = "job", .period = 1s});
  job.wake();
  run_for(2500ms);
  EXPECT_THAT(starts_ms, ElementsAre(0, 1010, 2020));
}

TEST_F(Jobs, AreNotWokenOnceTheyAreGone) {
  const std::function<void()> wake = job_with({.name = "job"}).waker();
  wake();
  run_for(1s);
  EXPECT_THAT(starts_ms, IsEmpty());
}

TEST_F(Jobs, AFanOutKeepsToItsBoundAndToTheOrderOfItsItems) {
  const Future<std::vector<int>> doubled(runtime, double_all({5, 1, 3, 2}));
  run_for(1s);
  EXPECT_THAT(doubled.value(), ElementsAre(10, 2, 6, 4));
  EXPECT_EQ(most_at_once, 2);
}

TEST_F(Jobs, AFanOutThatStopsStartingStillGivesWhatHasStarted) {
  const Future<std::vector<int>> doubled(runtime, double_until_one_ends({5, 1, 3, 2}));
  run_for(1s);
  EXPECT_THAT(doubled.value(), ElementsAre(2, 10));
}

}  // namespace
}  // namespace fog
