#include "fog/net/clock_vote.hpp"

#include <algorithm>
#include <tuple>

namespace fog {
namespace {

constexpr Duration kUsualAbsence = std::chrono::days(1);
constexpr Duration kLongestLikelyAbsence = std::chrono::days(180);

bool is_within(WallTime time, std::optional<WallTime> other, Duration distance) {
  return !other || std::chrono::abs(time - *other) <= distance;
}

}  // namespace

ClockVerdict vote_on_time(WallTime own, const std::vector<WallTime>& others,
                          std::optional<WallTime> trusted) {
  std::vector<WallTime> readings = others;
  readings.push_back(own);
  std::erase_if(readings, [](WallTime reading) { return reading < kEarliestTime; });
  if (readings.empty()) {
    return {trusted.value_or(kEarliestTime), ClockVerdict::Standing::doubted};
  }
  const auto support = [&](WallTime time) {
    return std::ranges::count_if(
        readings, [&](WallTime other) { return is_within(time, other, kClockTolerance); });
  };
  const auto merit = [&](WallTime time) {
    return std::tuple(support(time), is_within(time, trusted, kUsualAbsence),
                      is_within(time, trusted, kLongestLikelyAbsence), time == own);
  };
  const WallTime best = std::ranges::max(readings, {}, merit);
  const WallTime time = is_within(own, best, kClockTolerance) && own >= kEarliestTime ? own : best;
  if (support(best) > 1) {
    return {time, ClockVerdict::Standing::confirmed};
  }
  return {time, is_within(time, trusted, kLongestLikelyAbsence) ? ClockVerdict::Standing::alone
                                                                : ClockVerdict::Standing::doubted};
}

}  // namespace fog
