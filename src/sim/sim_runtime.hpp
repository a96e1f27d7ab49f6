#pragma once

#include <functional>
#include <memory>

#include "fog/base/runtime.hpp"
#include "fog/sim/world.hpp"

namespace fog {

/// The Runtime of one simulated process. Computing takes no time. A worker's job starts after a
/// random delay and reports after another, so jobs overtake each other and a crash can come between
/// a job and its report.
class SimRuntime final : public Runtime {
 public:
  /// The true time when the World begins.
  static constexpr WallTime kBeginning = std::chrono::sys_days(std::chrono::year(2030) / 1 / 1);

  SimRuntime(World& world, Duration longest_job_delay, Duration clock_error = {});
  ~SimRuntime() override;

  Instant now() const override { return world_.now(); }
  WallTime wall_time() const override;
  std::uint64_t random() override { return world_.random(); }

  /// Makes the calendar jump.
  void set_clock_error(Duration error) { clock_error_ = error; }

  /// Runs `event` as part of this process, and then the tasks that it woke, unless the process has
  /// halted by then.
  void schedule(Instant when, std::function<void()> event);

  /// Call after spawning or waking one of its tasks from outside.
  void nudge();

 private:
  void wake_at(Instant when) override;
  void run_on_worker(const std::function<void()>& job, std::function<void()> done) override;
  void stop_workers() override { *alive_ = false; }

  World& world_;
  Duration longest_job_delay_;
  Duration clock_error_;
  std::shared_ptr<bool> alive_ = std::make_shared<bool>(true);
};

}  // namespace fog
