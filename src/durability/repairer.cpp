#include "fog/durability/repairer.hpp"

#include <utility>

#include <spdlog/spdlog.h>

#include "fog/durability/repair_actions.hpp"

namespace fog::durability {
namespace {

// Enough to hide the round trips of small objects. The RepairCoordinator limits the work on large
// objects.
constexpr std::size_t kJobsAtOnce = 16;
constexpr Duration kAfterBadRow = 5s;
constexpr Duration kWarningSpacing = 5min;

}  // namespace

Repairer::Repairer(Runtime& runtime, Backlog& backlog, TrackedBuckets& tracked_buckets,
                   RepairCoordinator& coordinator)
    : runtime_(runtime),
      backlog_(backlog),
      tracked_buckets_(tracked_buckets),
      coordinator_(coordinator),
      places_(runtime, kJobsAtOnce) {
  runtime.spawn(run());
}

Task<> Repairer::run() {
  for (;;) {
    Semaphore::Permit place = co_await places_.acquire();
    const Result<Backlog::Job> job = co_await backlog_.next();
    if (!job) {
      spdlog::warn("cannot read the backlog of repairs: {}", job.error().message());
      co_await runtime_.sleep(kAfterBadRow);
    } else if (const auto tracked = tracked_buckets_.find(job->bucket);
               tracked != tracked_buckets_.end() &&
               under_way_.emplace(job->bucket, job->object).second) {
      runtime_.spawn(holding(std::move(place), attend(*tracked->second, *job)));
    }
  }
}

Task<> Repairer::attend(TrackedBucket& tracked, Backlog::Job job) {
  RepairState& state = tracked.state;
  const Status done =
      co_await state.in_turn(job.object, run_repair_actions(state, coordinator_, job.object));
  if (!done) {
    // One cause, such as a full disk, fails the repairs of many objects.
    const bool warns = done.error().code() != Code::unavailable && runtime_.now() >= next_warning_;
    next_warning_ = warns ? runtime_.now() + kWarningSpacing : next_warning_;
    spdlog::log(warns ? spdlog::level::warn : spdlog::level::debug,
                "bucket {}: the repair of {} failed, and will be retried: {}", job.bucket,
                job.object.text(), done.error().message());
  }
  under_way_.erase({job.bucket, job.object});
  const Status reviewed =
      co_await tracked.scanner.review(job.object, HealthScanner::Occasion::after_job);
  if (!reviewed) {
    state.replica().touch(job.object);
  }
}

}  // namespace fog::durability
