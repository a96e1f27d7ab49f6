#pragma once

#include <chrono>
#include <optional>
#include <vector>

#include "fog/base/time.hpp"

// What time it is, given clocks that may disagree. No I/O here.

namespace fog {

/// A clock that shows an earlier time is wrong: fog is not that old.
constexpr WallTime kEarliestTime = std::chrono::sys_days(std::chrono::year(2025) / 1 / 1);
/// Two clocks agree if they are this close.
constexpr Duration kClockTolerance = 10min;

struct ClockVerdict {
  enum class Standing {
    confirmed,  ///< At least two clocks show `time`, and no other time has more.
    alone,      ///< Only one clock shows it, and nothing contradicts it.
    doubted,    ///< It is the best guess, but far from the time that was trusted.
  };

  WallTime time;
  Standing standing = Standing::alone;
};

/// The time that most clocks agree on. A tie goes to the clock that fits `trusted`, which is the
/// last time that was believed plus what is known to have passed since, and then to `own`.
ClockVerdict vote_on_time(WallTime own, const std::vector<WallTime>& others,
                          std::optional<WallTime> trusted);

}  // namespace fog
