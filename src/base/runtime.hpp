#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include <boost/asio/awaitable.hpp>

#include "fog/base/time.hpp"

namespace boost::asio {
class io_context;
}

namespace fog {

/// A coroutine. It starts when it is awaited or spawned, so what it takes by reference must last
/// until it ends.
template <typename T = void>
using Task = boost::asio::awaitable<T>;

/// A BackgroundJob that is running, or waiting to retry.
struct JobStatus {
  std::string name;
  std::string failure;  ///< Why its last run failed, if it did.
};

class Condition;

/// A site's event loop, and its only way to the clock, randomness and worker threads. There is a
/// real one and a simulated one.
///
/// All of a site's tasks run on the loop's one thread, so code between two `co_await`s is atomic.
/// Every member is for that thread alone.
///
/// Tasks are never cancelled one by one: they end by themselves, or all at once in `halt`. The
/// owner halts before it destroys the site, so a task may refer to the site's parts freely. It
/// must not refer to another task's locals, unless that task awaits it.
class Runtime {
 public:
  Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  virtual ~Runtime();

  virtual Instant now() const = 0;
  virtual WallTime wall_time() const = 0;
  /// Unpredictable on a real site, and repeatable in a simulation.
  virtual std::uint64_t random() = 0;

  /// Runs `task` in the background, starting after the caller's turn. After `halt` it is dropped.
  void spawn(Task<> task);

  Task<> sleep(Duration duration);
  /// Lets the other tasks and the sockets have a turn. A long scan calls it now and then.
  Task<> yield() { return sleep(Duration()); }
  /// BackgroundJob keeps this list.
  std::list<JobStatus>& jobs() { return jobs_; }

  /// Runs `work`, which may block on the disk or compute for long, on a worker thread.
  template <typename Work>
  Task<std::invoke_result_t<Work>> offload(Work work) {
    std::optional<std::invoke_result_t<Work>> result;
    const std::function<void()> job = [&] { result.emplace(work()); };
    co_await run_job(job);
    co_return std::move(*result);
  }

  /// Waits for running workers, then destroys every task where it stands, as a crash would.
  /// Not from within a task.
  void halt();

  /// For the code that owns real sockets.
  boost::asio::io_context& context();

 protected:
  /// Asks for a call of `expire_timers` on the loop at `when`, in place of any earlier request.
  virtual void wake_at(Instant when) = 0;
  /// Runs `job` on a worker, and then `done` on the loop.
  virtual void run_on_worker(const std::function<void()>& job, std::function<void()> done) = 0;
  /// After it returns, no job is running and none will start.
  virtual void stop_workers() = 0;

  void expire_timers();

 private:
  friend class Condition;
  class Loop;
  struct Waiter;

  Task<> run_job(const std::function<void()>& job);
  void arm(Instant deadline);
  void resume(Waiter& waiter);

  std::unique_ptr<Loop> loop_;
  std::multimap<Instant, Waiter*> waiters_;  // Every task that waits on a Condition, by deadline.
  Instant armed_for_ = Instant::max();
  std::list<JobStatus> jobs_;
  bool is_halted_ = false;
};

/// `task` without its result, for `Runtime::spawn`.
template <typename T>
Task<> ignore_result(Task<T> task) {
  co_await std::move(task);
}

/// A condition variable for tasks. Waiters wake in the order they came, after the notifier's turn.
class Condition {
 public:
  explicit Condition(Runtime& runtime) : runtime_(runtime) {}
  Condition(const Condition&) = delete;
  Condition& operator=(const Condition&) = delete;
  ~Condition();

  /// True if notified, false at the deadline.
  Task<bool> wait(Instant deadline = Instant::max());

  void notify_one();
  void notify_all();

 private:
  friend class Runtime;

  Runtime& runtime_;
  std::list<Runtime::Waiter*> waiters_;
};

}  // namespace fog
