#pragma once

#include <cstddef>
#include <deque>
#include <memory>
#include <optional>
#include <utility>

#include "fog/base/check.hpp"
#include "fog/base/runtime.hpp"

// Results of tasks that run side by side. Either end may go away first.

namespace fog {

/// A value that arrives later. Copies share it, and any number of tasks may wait for it.
template <typename T>
class Future {
 public:
  explicit Future(Runtime& runtime) : state_(std::make_shared<State>(runtime)) {}

  /// Runs `task` in the background, to its end, whether or not anyone waits.
  Future(Runtime& runtime, Task<T> task) : Future(runtime) {
    runtime.spawn(fulfil(*this, std::move(task)));
  }

  /// The first value stays; later ones are dropped.
  void set(T value) const {
    if (!ready()) {
      state_->value.emplace(std::move(value));
      state_->arrived.notify_all();
    }
  }

  bool ready() const { return state_->value.has_value(); }

  /// True once the value is there, false at the deadline.
  Task<bool> wait(Instant deadline = Instant::max()) const { return wait_for(state_, deadline); }

  T& value() const {
    FOG_CHECK(ready());
    return *state_->value;
  }

 private:
  struct State {
    explicit State(Runtime& runtime) : arrived(runtime) {}
    Condition arrived;
    std::optional<T> value;
  };

  static Task<> fulfil(Future future, Task<T> task) { future.set(co_await std::move(task)); }

  static Task<bool> wait_for(std::shared_ptr<State> state, Instant deadline) {
    if (!state->value) {
      co_await state->arrived.wait(deadline);
    }
    co_return state->value.has_value();
  }

  std::shared_ptr<State> state_;
};

/// Tasks whose results one task takes in the order that they finish.
template <typename T>
class Race {
 public:
  explicit Race(Runtime& runtime) : runtime_(runtime), state_(std::make_shared<State>(runtime)) {}

  void start(Task<T> task) {
    ++outstanding_;
    runtime_.spawn(finish(state_, std::move(task)));
  }

  /// How many results are still to be taken.
  std::size_t outstanding() const { return outstanding_; }

  /// The next result, or nothing at the deadline. One must be outstanding.
  Task<std::optional<T>> next(Instant deadline = Instant::max()) {
    FOG_CHECK(outstanding_ > 0);
    if (state_->results.empty()) {
      co_await state_->arrived.wait(deadline);
    }
    std::optional<T> result;
    if (!state_->results.empty()) {
      result.emplace(std::move(state_->results.front()));
      state_->results.pop_front();
      --outstanding_;
    }
    co_return result;
  }

 private:
  struct State {
    explicit State(Runtime& runtime) : arrived(runtime) {}
    Condition arrived;
    std::deque<T> results;
  };

  static Task<> finish(std::shared_ptr<State> state, Task<T> task) {
    T result = co_await std::move(task);
    state->results.push_back(std::move(result));
    state->arrived.notify_one();
  }

  Runtime& runtime_;
  std::shared_ptr<State> state_;
  std::size_t outstanding_ = 0;
};

}  // namespace fog
