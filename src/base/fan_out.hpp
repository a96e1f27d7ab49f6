#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "fog/base/sync.hpp"

namespace fog {

/// Runs `tasks`, at most `at_once` at a time, and gives their results in the same order.
template <typename T>
Task<std::vector<T>> fan_out(Runtime& runtime, std::vector<Task<T>> tasks, std::size_t at_once) {
  Semaphore places(runtime, at_once);
  std::vector<Future<T>> running;
  running.reserve(tasks.size());
  for (Task<T>& task : tasks) {
    Semaphore::Permit place = co_await places.acquire();
    running.emplace_back(runtime, holding(std::move(place), std::move(task)));
  }
  std::vector<T> results;
  results.reserve(running.size());
  for (const Future<T>& result : running) {
    co_await result.wait();
    results.push_back(std::move(result.value()));
  }
  co_return results;
}

}  // namespace fog
