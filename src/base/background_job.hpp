#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "fog/base/result.hpp"
#include "fog/base/runtime.hpp"

namespace fog {

/// Work that a site does by itself. An event wakes the job, it never runs twice at once, and a run
/// that fails is retried with jittered backoff. An idle job has neither a task nor a timer.
///
/// Destroying this object cancels nothing, so what the work refers to must last until the job is
/// idle or the Runtime halts.
class BackgroundJob {
 public:
  struct Options {
    std::string name;  ///< For the log and `fog status`, such as "freeing space".
    /// From a wake to the run. Wakes within this time share one run.
    Duration delay{};
    /// If set, each run that succeeds is followed by another after this long.
    std::optional<Duration> period;
    Duration first_retry = 1s;
    Duration longest_retry = 1min;
    /// Logs failures at debug level, because they are routine or the work reports them itself.
    /// Otherwise a failure that differs from the last is a warning.
    bool is_quiet = false;
  };
  using Work = std::function<Task<Status>()>;

  BackgroundJob(Runtime& runtime, Options options, Work work);
  BackgroundJob(const BackgroundJob&) = delete;
  BackgroundJob& operator=(const BackgroundJob&) = delete;

  /// Makes sure that a run starts after this call. It does not shorten the backoff after a failure.
  void wake() const;
  /// Like `wake`, with this delay. If several wakes are pending, the earliest counts.
  void wake_after(Duration delay) const;
  /// Wakes the job without delay, even during a backoff.
  void wake_now() const;
  /// Lets the next wake cut a backoff short, and begins the retries again from the first.
  void reset_backoff() const;
  /// Forgets the wakes that have come since the current run began. Call it from the work itself.
  void cancel_wake() const;
  /// A function that calls `wake`, and does nothing once the job is gone. For destructors.
  std::function<void()> waker() const;

  /// Whether no run is under way or planned.
  bool is_idle() const;
  /// Waits until the next run has ended, or until the deadline.
  Task<> wait_for_run(Instant deadline) const;

 private:
  struct State;
  static void plan(const std::shared_ptr<State>& state, Duration delay);
  static Task<> run(std::shared_ptr<State> state);

  std::shared_ptr<State> state_;
};

}  // namespace fog
