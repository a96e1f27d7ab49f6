#include "fog/sim/world.hpp"

#include <algorithm>
#include <utility>

namespace fog {

void World::at(Instant when, std::function<void()> event) {
  events_.emplace(std::max(when, now_), std::move(event));
}

bool World::run_until(const std::function<bool()>& done, Duration limit) {
  const Instant end = now_ + limit;
  while (!done()) {
    if (events_.empty() || events_.begin()->first > end) {
      now_ = end;
      return false;
    }
    const auto event = events_.extract(events_.begin());
    now_ = event.key();
    fingerprint_ = (fingerprint_ ^ now_.time_since_epoch().count()) * 0x100000001b3 + 1;
    event.mapped()();
  }
  return true;
}

void World::run_for(Duration duration) {
  run_until([] { return false; }, duration);
}

// The standard distributions differ between libraries, and a seed must replay anywhere.
bool World::chance(double probability) {
  return probability > 0 && static_cast<double>(random_() >> 11) * 0x1p-53 < probability;
}

Duration World::up_to(Duration longest) {
  return longest > Duration() ? Duration(below(longest.count() + 1)) : Duration();
}

}  // namespace fog
