#pragma once

#include <chrono>

namespace fog {

using namespace std::chrono_literals;

using Duration = std::chrono::nanoseconds;
/// A moment on a clock that never jumps. Only differences have a meaning.
using Instant = std::chrono::time_point<std::chrono::steady_clock, Duration>;
/// A moment on the calendar, as a site believes it. It may be wrong, and may jump.
using WallTime = std::chrono::time_point<std::chrono::system_clock, Duration>;

inline double to_ms(Duration duration) {
  return std::chrono::duration<double, std::milli>(duration).count();
}

inline Duration from_ms(double ms) {
  return std::chrono::round<Duration>(std::chrono::duration<double, std::milli>(ms));
}

}  // namespace fog
