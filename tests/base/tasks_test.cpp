#include <memory>
#include <string>
#include <vector>

#include "fog/base/sync.hpp"
#include "fog/sim/sim_runtime.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::ElementsAre;

class Tasks : public testing::Test {
 protected:
  void run_for(Duration duration) {
    runtime.nudge();
    world.run_for(duration);
  }

  Task<int> after(Duration delay, int value) {
    co_await runtime.sleep(delay);
    co_return value;
  }

  Task<> take_turn(Semaphore& places, int who) {
    const Semaphore::Permit place = co_await places.acquire();
    order.push_back(who);
    co_await runtime.sleep(10ms);
  }

  Task<> collect(Race<int>& race) {
    while (race.outstanding() > 0) {
      const std::optional<int> result = co_await race.next(runtime.now() + 15ms);
      order.push_back(result.value_or(-1));
    }
  }

  Task<Status> slow_round() {
    order.push_back(static_cast<int>(to_ms(runtime.now().time_since_epoch())));
    co_await runtime.sleep(10ms);
    co_return ok();
  }

  Task<> wait_holding(std::shared_ptr<int> /*resource*/) { co_await runtime.sleep(1h); }

  World world{1};
  SimRuntime runtime{world, 0ms};
  std::vector<int> order;
};

TEST_F(Tasks, SemaphoreAdmitsItsNumberInOrderOfArrival) {
  Semaphore places(runtime, 2);
  for (int who = 0; who < 5; ++who) {
    runtime.spawn(take_turn(places, who));
  }
  run_for(5ms);
  EXPECT_THAT(order, ElementsAre(0, 1));
  EXPECT_FALSE(places.try_acquire());
  run_for(1s);
  EXPECT_THAT(order, ElementsAre(0, 1, 2, 3, 4));
  EXPECT_TRUE(places.try_acquire());
}

TEST_F(Tasks, RaceGivesResultsAsTheyFinishAndKeepsItsDeadline) {
  Race<int> race(runtime);
  race.start(after(30ms, 1));
  race.start(after(10ms, 2));
  runtime.spawn(collect(race));
  run_for(1s);
  EXPECT_THAT(order, ElementsAre(2, -1, 1));
}

TEST_F(Tasks, ThoseWhoAskDuringARoundShareTheNext) {
  SharedRounds rounds(runtime, [this] { return slow_round(); });
  const Future<Status> first(runtime, rounds.run());
  run_for(1ms);
  const Future<Status> second(runtime, rounds.run());
  const Future<Status> third(runtime, rounds.run());
  run_for(12ms);
  EXPECT_TRUE(first.ready());
  EXPECT_FALSE(second.ready()) << "the round that was under way may have missed its changes";
  run_for(1s);
  EXPECT_TRUE(second.ready() && third.ready());
  EXPECT_THAT(order, ElementsAre(0, 10));
}

TEST_F(Tasks, AlarmRingsOnlyWhileItLives) {
  const Alarm kept(runtime, 5ms, [this] { order.push_back(1); });
  {
    const Alarm dropped(runtime, 5ms, [this] { order.push_back(2); });
  }
  run_for(1s);
  EXPECT_TRUE(kept.rang());
  EXPECT_THAT(order, ElementsAre(1));
}

TEST_F(Tasks, HaltDestroysTasksWhereTheyStand) {
  const auto resource = std::make_shared<int>();
  runtime.spawn(wait_holding(resource));
  run_for(1ms);
  runtime.spawn(wait_holding(resource));
  EXPECT_EQ(resource.use_count(), 3);
  runtime.halt();
  EXPECT_EQ(resource.use_count(), 1);
}

}  // namespace
}  // namespace fog
