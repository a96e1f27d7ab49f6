#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>

#include "fog/base/future.hpp"
#include "fog/base/result.hpp"
#include "fog/base/runtime.hpp"

// Ways for the tasks of one Runtime to take turns.

namespace fog {

/// Bounds how many tasks do something at once. First come, first served.
class Semaphore {
  struct State;

 public:
  /// Gives its place back on destruction. It may outlive the Semaphore. An empty Permit is false.
  class Permit {
   public:
    Permit() = default;
    Permit(Permit&&) noexcept = default;
    Permit& operator=(Permit&& other) noexcept;
    ~Permit();
    explicit operator bool() const { return state_ != nullptr; }

   private:
    friend class Semaphore;
    explicit Permit(std::shared_ptr<State> state) : state_(std::move(state)) {}
    std::shared_ptr<State> state_;
  };

  Semaphore(Runtime& runtime, std::size_t places);

  Task<Permit> acquire();
  /// An empty Permit if there is no place now.
  Permit try_acquire();

 private:
  std::shared_ptr<State> state_;
};

/// `task`, with `place` held until it ends.
template <typename T>
Task<T> holding(Semaphore::Permit /*place*/, Task<T> task) {
  co_return co_await std::move(task);
}

/// Runs one job in rounds, so that all who ask during a round share the next: group commit.
class SharedRounds {
 public:
  SharedRounds(Runtime& runtime, std::function<Task<Status>()> job);

  /// Makes sure that a round starts after this call.
  void request();
  /// The same, and gives that round's outcome.
  Task<Status> run();

 private:
  Task<> work();

  Runtime& runtime_;
  std::function<Task<Status>()> job_;
  std::optional<Future<Status>> next_;
  bool working_ = false;
};

/// Calls `ring` after a delay, unless it is destroyed first. For closing a socket on a timeout.
class Alarm {
 public:
  Alarm(Runtime& runtime, Duration delay, std::function<void()> ring);
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;
  ~Alarm() { rang_.set(false); }

  bool rang() const { return rang_.ready(); }

 private:
  Future<bool> rang_;
};

/// Delays between retries, doubling up to a limit.
class Backoff {
 public:
  Backoff(Duration first, Duration longest) : first_(first), delay_(first), longest_(longest) {}
  Duration next() { return std::exchange(delay_, std::min(2 * delay_, longest_)); }
  void reset() { delay_ = first_; }

 private:
  Duration first_;
  Duration delay_;
  Duration longest_;
};

}  // namespace fog
