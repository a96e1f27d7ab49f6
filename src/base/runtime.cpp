#include "fog/base/runtime.hpp"

#include <exception>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/use_awaitable.hpp>

namespace fog {

namespace asio = boost::asio;

class Runtime::Loop : public asio::io_context {
 public:
  Loop() : asio::io_context(1) {}
  using asio::io_context::shutdown;
};

// Lives in the frame of the waiting task. `resume` owns that task, and destroys it if dropped.
struct Runtime::Waiter {
  using Resume = asio::async_result<asio::use_awaitable_t<>, void()>::handler_type;

  std::optional<Resume> resume;
  std::multimap<Instant, Waiter*>::iterator in_runtime;
  Condition* condition = nullptr;
  std::list<Waiter*>::iterator in_condition;
  bool notified = false;
};

Runtime::Runtime() : loop_(std::make_unique<Loop>()) {}

Runtime::~Runtime() = default;

asio::io_context& Runtime::context() {
  return *loop_;
}

void Runtime::spawn(Task<> task) {
  if (is_halted_) {
    return;
  }
  asio::post(context(), [this, task = std::move(task)]() mutable {
    asio::co_spawn(context(), std::move(task), [](const std::exception_ptr& escaped) {
      if (escaped) {
        std::rethrow_exception(escaped);
      }
    });
  });
}

Task<> Runtime::sleep(Duration duration) {
  Condition never(*this);
  co_await never.wait(now() + duration);
}

Task<> Runtime::run_job(const std::function<void()>& job) {
  Condition done(*this);
  run_on_worker(job, [&done] { done.notify_one(); });
  co_await done.wait();
}

void Runtime::halt() {
  is_halted_ = true;
  stop_workers();
  while (!waiters_.empty()) {
    resume(*waiters_.begin()->second);
  }
  // Every task is now held by the loop's queue or by a socket operation, and both are dropped.
  loop_->shutdown();
}

void Runtime::arm(Instant deadline) {
  if (deadline < armed_for_) {
    armed_for_ = deadline;
    wake_at(deadline);
  }
}

void Runtime::expire_timers() {
  const Instant moment = now();
  if (moment < armed_for_) {
    return;
  }
  armed_for_ = Instant::max();
  while (!waiters_.empty() && waiters_.begin()->first <= moment) {
    resume(*waiters_.begin()->second);
  }
  if (!waiters_.empty()) {
    arm(waiters_.begin()->first);
  }
}

void Runtime::resume(Waiter& waiter) {
  waiters_.erase(waiter.in_runtime);
  if (waiter.condition != nullptr) {
    waiter.condition->waiters_.erase(waiter.in_condition);
  }
  asio::post(context(), [resume = std::move(*waiter.resume)]() mutable { resume(); });
}

Condition::~Condition() {
  for (Runtime::Waiter* waiter : waiters_) {
    waiter->condition = nullptr;
  }
}

Task<bool> Condition::wait(Instant deadline) {
  Runtime::Waiter waiter;
  const auto enlist = [&](Runtime::Waiter::Resume resume) {
    waiter.resume.emplace(std::move(resume));
    waiter.in_runtime = runtime_.waiters_.emplace(deadline, &waiter);
    waiter.condition = this;
    waiter.in_condition = waiters_.insert(waiters_.end(), &waiter);
    runtime_.arm(deadline);
  };
  co_await asio::async_initiate<const asio::use_awaitable_t<>, void()>(enlist, asio::use_awaitable);
  co_return waiter.notified;
}

void Condition::notify_one() {
  if (!waiters_.empty()) {
    waiters_.front()->notified = true;
    runtime_.resume(*waiters_.front());
  }
}

void Condition::notify_all() {
  while (!waiters_.empty()) {
    notify_one();
  }
}

}  // namespace fog
