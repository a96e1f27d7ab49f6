#include "fog/base/sync.hpp"

#include <utility>

namespace fog {

struct Semaphore::State {
  State(Runtime& runtime, std::size_t places) : free(places), handed_over(runtime) {}

  std::size_t free;
  std::size_t waiting = 0;
  Condition handed_over;
};

Semaphore::Permit& Semaphore::Permit::operator=(Permit&& other) noexcept {
  const Permit old(std::exchange(state_, std::move(other.state_)));
  return *this;
}

Semaphore::Permit::~Permit() {
  if (!state_) {
    return;
  }
  // The place goes straight to the first in line, so that a newcomer cannot take it.
  if (state_->waiting > 0) {
    --state_->waiting;
    state_->handed_over.notify_one();
  } else {
    ++state_->free;
  }
}

Semaphore::Semaphore(Runtime& runtime, std::size_t places)
    : state_(std::make_shared<State>(runtime, places)) {}

Semaphore::Permit Semaphore::try_acquire() {
  if (state_->free == 0) {
    return {};
  }
  --state_->free;
  return Permit(state_);
}

Task<Semaphore::Permit> Semaphore::acquire() {
  if (Permit permit = try_acquire()) {
    co_return permit;
  }
  std::shared_ptr<State> state = state_;
  ++state->waiting;
  co_await state->handed_over.wait();
  co_return Permit(std::move(state));
}

SharedRounds::SharedRounds(Runtime& runtime, std::function<Task<Status>()> job)
    : runtime_(runtime), job_(std::move(job)) {}

void SharedRounds::request() {
  if (!next_) {
    next_.emplace(runtime_);
  }
  if (!std::exchange(working_, true)) {
    runtime_.spawn(work());
  }
}

Task<Status> SharedRounds::run() {
  request();
  const Future<Status> round = *next_;
  co_await round.wait();
  co_return round.value();
}

Task<> SharedRounds::work() {
  while (next_) {
    const Future<Status> round = *std::exchange(next_, std::nullopt);
    round.set(co_await job_());
  }
  working_ = false;
}

namespace {

Task<> ring_at(Instant deadline, Future<bool> rang, std::function<void()> ring) {
  const bool cancelled = co_await rang.wait(deadline);
  if (!cancelled) {
    rang.set(true);
    ring();
  }
}

}  // namespace

Alarm::Alarm(Runtime& runtime, Duration delay, std::function<void()> ring) : rang_(runtime) {
  runtime.spawn(ring_at(runtime.now() + delay, rang_, std::move(ring)));
}

}  // namespace fog
