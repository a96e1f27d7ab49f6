#include "fog/sim/sim_runtime.hpp"

#include <utility>

#include <boost/asio/io_context.hpp>

namespace fog {

SimRuntime::SimRuntime(World& world, Duration longest_job_delay, Duration clock_error)
    : world_(world), longest_job_delay_(longest_job_delay), clock_error_(clock_error) {}

SimRuntime::~SimRuntime() {
  halt();
}

WallTime SimRuntime::wall_time() const {
  return kBeginning + now().time_since_epoch() + clock_error_;
}

void SimRuntime::schedule(Instant when, std::function<void()> event) {
  world_.at(when, [this, alive = alive_, event = std::move(event)] {
    if (*alive) {
      event();
      context().restart();
      context().poll();
    }
  });
}

void SimRuntime::nudge() {
  schedule(now(), [] {});
}

void SimRuntime::wake_at(Instant when) {
  schedule(when, [this] { expire_timers(); });
}

void SimRuntime::run_on_worker(const std::function<void()>& job, std::function<void()> done) {
  schedule(now() + world_.up_to(longest_job_delay_), [this, &job, done = std::move(done)] {
    job();
    schedule(now() + world_.up_to(longest_job_delay_), done);
  });
}

}  // namespace fog
