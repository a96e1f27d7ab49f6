#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "fog/base/future.hpp"

namespace fog {

/// Runs one task for each of some items, in order and a bounded number at a time. The caller takes
/// the results as they finish. Tasks that have started go on if this is destroyed.
template <typename Item, typename T>
class FanOut {
 public:
  struct Finished {
    std::size_t index = 0;  ///< Of the item.
    T result;
  };

  FanOut(Runtime& runtime, std::vector<Item> items, std::size_t at_once,
         std::function<Task<T>(const Item&)> start)
      : items_(std::move(items)), at_once_(at_once), start_(std::move(start)), running_(runtime) {}

  const Item& item(std::size_t index) const { return items_[index]; }
  bool has_more() const { return started_ < items_.size() || running_.outstanding() > 0; }
  /// Skips the items whose tasks have not started.
  void stop_starting() { started_ = items_.size(); }

  /// Call these only while `has_more`.
  Task<Finished> next() {
    std::optional<Finished> finished = co_await next_until(Instant::max());
    co_return *std::move(finished);
  }
  /// Gives nothing if the deadline comes first.
  Task<std::optional<Finished>> next_until(Instant deadline) {
    for (; started_ < items_.size() && running_.outstanding() < at_once_; ++started_) {
      running_.start(with_index(started_, start_(items_[started_])));
    }
    return running_.next(deadline);
  }

 private:
  static Task<Finished> with_index(std::size_t index, Task<T> task) {
    T result = co_await std::move(task);
    Finished finished{index, std::move(result)};
    co_return finished;
  }

  std::vector<Item> items_;
  std::size_t at_once_;
  std::function<Task<T>(const Item&)> start_;
  std::size_t started_ = 0;
  Race<Finished> running_;
};

/// Runs a FanOut to its end, and gives the results in the order of the items.
template <typename Item, typename Start,
          typename T = typename std::invoke_result_t<Start, const Item&>::value_type>
Task<std::vector<T>> fan_out(Runtime& runtime, std::vector<Item> items, std::size_t at_once,
                             Start start) {
  std::vector<T> results(items.size());
  for (FanOut<Item, T> tasks(runtime, std::move(items), at_once, start); tasks.has_more();) {
    auto finished = co_await tasks.next();
    results[finished.index] = std::move(finished.result);
  }
  co_return results;
}

}  // namespace fog
