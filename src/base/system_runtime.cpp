#include "fog/base/system_runtime.hpp"

#include <sys/random.h>

#include <algorithm>
#include <csignal>
#include <thread>
#include <utility>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/asio/use_awaitable.hpp>

#include "fog/base/check.hpp"

namespace fog {

namespace asio = boost::asio;

namespace {

// One for each core to hash, and two more that may sit in a sync.
unsigned worker_count() {
  return std::clamp(std::thread::hardware_concurrency(), 2U, 8U) + 2;
}

Task<> run_then_stop(Task<> main, asio::io_context& loop) {
  co_await std::move(main);
  loop.stop();
}

}  // namespace

struct SystemRuntime::Parts {
  explicit Parts(asio::io_context& loop) : timer(loop), signals(loop) {}

  asio::steady_timer timer;
  asio::signal_set signals;
  asio::thread_pool workers{worker_count()};
};

SystemRuntime::SystemRuntime() : parts_(std::make_unique<Parts>(context())) {}

SystemRuntime::~SystemRuntime() {
  halt();
}

Instant SystemRuntime::now() const {
  return std::chrono::steady_clock::now();
}

WallTime SystemRuntime::wall_time() const {
  return std::chrono::system_clock::now();
}

std::uint64_t SystemRuntime::random() {
  std::uint64_t value = 0;
  FOG_CHECK(::getentropy(&value, sizeof value) == 0);
  return value;
}

void SystemRuntime::run(Task<> main) {
  const auto keep_running = asio::make_work_guard(context());
  spawn(run_then_stop(std::move(main), context()));
  context().restart();
  context().run();
}

Task<> SystemRuntime::stop_signal() {
  parts_->signals.add(SIGINT);
  parts_->signals.add(SIGTERM);
  return [](asio::signal_set& signals) -> Task<> {
    co_await signals.async_wait(asio::use_awaitable);
  }(parts_->signals);
}

void SystemRuntime::wake_at(Instant when) {
  parts_->timer.expires_at(when);
  parts_->timer.async_wait([this](boost::system::error_code replaced) {
    if (!replaced) {
      expire_timers();
    }
  });
}

void SystemRuntime::run_on_worker(const std::function<void()>& job, std::function<void()> done) {
  asio::post(parts_->workers, [this, &job, done = std::move(done)]() mutable {
    job();
    asio::post(context(), std::move(done));
  });
}

void SystemRuntime::stop_workers() {
  parts_->workers.stop();
  parts_->workers.join();
}

}  // namespace fog
