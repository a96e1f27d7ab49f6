#include "fog/durability/repairer.hpp"

#include <utility>

#include <spdlog/spdlog.h>

#include "fog/durability/chores.hpp"

namespace fog::durability {
namespace {

// Enough to hide the round trips of small objects. The Steward bounds the large ones.
constexpr std::size_t kJobsAtOnce = 16;
constexpr Duration kAfterBadRow = 5s;

}  // namespace

Repairer::Repairer(Runtime& runtime, Backlog& backlog, Charges& charges, Steward& steward)
    : runtime_(runtime),
      backlog_(backlog),
      charges_(charges),
      steward_(steward),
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
    } else if (const auto charge = charges_.find(job->bucket);
               charge != charges_.end() && under_way_.emplace(job->bucket, job->object).second) {
      runtime_.spawn(holding(std::move(place), attend(*charge->second, *job)));
    }
  }
}

Task<> Repairer::attend(Charge& charge, Backlog::Job job) {
  Ward& ward = charge.ward;
  const Status done = co_await ward.in_turn(job.object, do_chores(ward, steward_, job.object));
  if (!done) {
    spdlog::log(
        done.error().code() == Code::unavailable ? spdlog::level::debug : spdlog::level::warn,
        "bucket {}: {} is to be tried again: {}", job.bucket, job.object.text(),
        done.error().message());
  }
  under_way_.erase({job.bucket, job.object});
  const Status reviewed = co_await charge.census.review(job.object, Census::Occasion::after_job);
  if (!reviewed) {
    ward.replica().touch(job.object);
  }
}

}  // namespace fog::durability
