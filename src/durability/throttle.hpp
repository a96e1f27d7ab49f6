#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "fog/base/runtime.hpp"

namespace fog::durability {

/// Keeps all its users together to a rate. First come, first served.
class Throttle {
 public:
  Throttle(Runtime& runtime, std::uint64_t bytes_per_second)
      : runtime_(runtime), rate_(static_cast<double>(bytes_per_second)) {}

  /// Waits until the bytes before these have had their time.
  Task<> pass(std::uint64_t bytes) {
    const Instant now = runtime_.now();
    const Instant turn = std::max(free_at_, now - kSlack);
    free_at_ = turn + from_ms(1000 * static_cast<double>(bytes) / rate_);
    if (turn > now) {
      co_await runtime_.sleep(turn - now);
    }
  }

 private:
  // Time that a user has lost to other work may be made up, within this much.
  static constexpr Duration kSlack = 100ms;

  Runtime& runtime_;
  double rate_;
  Instant free_at_ = Instant::min();
};

}  // namespace fog::durability
