#include "fog/base/background_job.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

#include "fog/base/sync.hpp"

namespace fog {

struct BackgroundJob::State {
  State(Runtime& loop, Options given, Work job)
      : runtime(loop), options(std::move(given)), work(std::move(job)) {}

  Runtime& runtime;
  Options options;
  Work work;
  Instant due = Instant::max();
  Instant backoff_end = Instant::min();
  Backoff retries{options.first_retry, options.longest_retry};
  bool has_task = false;
  Condition replanned{runtime};
  Condition ran{runtime};
};

namespace {

// Up to a quarter less, so that sites which failed together do not retry together.
Duration with_jitter(Runtime& runtime, Duration delay) {
  return delay - Duration(runtime.random() % (delay.count() / 4 + 1));
}

}  // namespace

BackgroundJob::BackgroundJob(Runtime& runtime, Options options, Work work)
    : state_(std::make_shared<State>(runtime, std::move(options), std::move(work))) {}

void BackgroundJob::wake() const {
  plan(state_, state_->options.delay);
}

void BackgroundJob::wake_after(Duration delay) const {
  plan(state_, delay);
}

void BackgroundJob::wake_now() const {
  state_->backoff_end = Instant::min();
  state_->replanned.notify_one();
  plan(state_, Duration());
}

void BackgroundJob::reset_backoff() const {
  state_->retries.reset();
  if (std::exchange(state_->backoff_end, Instant::min()) != Instant::min()) {
    state_->replanned.notify_one();
  }
}

void BackgroundJob::cancel_wake() const {
  state_->due = Instant::max();
}

std::function<void()> BackgroundJob::waker() const {
  return [weak = std::weak_ptr(state_)] {
    if (const std::shared_ptr<State> state = weak.lock()) {
      plan(state, state->options.delay);
    }
  };
}

bool BackgroundJob::is_idle() const {
  return !state_->has_task;
}

Task<> BackgroundJob::wait_for_run(Instant deadline) const {
  co_await state_->ran.wait(deadline);
}

void BackgroundJob::plan(const std::shared_ptr<State>& state, Duration delay) {
  if (const Instant due = state->runtime.now() + delay; due < state->due) {
    state->due = due;
    state->replanned.notify_one();
  }
  if (!std::exchange(state->has_task, true)) {
    state->runtime.spawn(run(state));
  }
}

Task<> BackgroundJob::run(std::shared_ptr<State> state) {
  Runtime& runtime = state->runtime;
  const Options& options = state->options;

  std::optional<std::list<JobStatus>::iterator> listed;

  while (state->due != Instant::max()) {
    if (const Instant start = std::max(state->due, state->backoff_end); runtime.now() < start) {
      co_await state->replanned.wait(start);
      continue;
    }
    state->due = Instant::max();
    if (!listed) {
      listed = runtime.jobs().insert(runtime.jobs().end(), JobStatus{options.name});
    }
    const Status done = co_await state->work();
    if (done) {
      runtime.jobs().erase(*std::exchange(listed, std::nullopt));
      state->retries.reset();
      if (options.period) {
        plan(state, *options.period);
      }
    } else {
      const std::string failure = done.error().message();
      const bool is_news = std::exchange((*listed)->failure, failure) != failure;
      spdlog::log(is_news && !options.is_quiet ? spdlog::level::warn : spdlog::level::debug,
                  "{} failed, and will be retried: {}", options.name, failure);
      state->due = state->backoff_end = runtime.now() + with_jitter(runtime, state->retries.next());
    }
    state->ran.notify_all();
  }
  state->has_task = false;
}

}  // namespace fog
