#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <random>

#include "fog/base/time.hpp"

namespace fog {

/// Virtual time and seeded randomness. All that happens in a simulation is an event here, on one
/// thread, so the same seed and the same calls give the same history.
class World {
 public:
  explicit World(std::uint64_t seed) : random_(seed) {}

  Instant now() const { return now_; }

  /// Events at the same moment run in the order that they were added.
  void at(Instant when, std::function<void()> event);

  /// Runs events until `done`, which is asked after each. False if `limit` passes first.
  bool run_until(const std::function<bool()>& done, Duration limit);
  void run_for(Duration duration);

  std::uint64_t random() { return random_(); }
  /// From 0 up to, but not including, `bound`.
  std::uint64_t below(std::uint64_t bound) { return random_() % bound; }
  bool chance(double probability);
  Duration up_to(Duration longest);

  /// Differs between two histories unless their events ran at the same moments.
  std::uint64_t fingerprint() const { return fingerprint_; }

 private:
  Instant now_{};
  std::multimap<Instant, std::function<void()>> events_;
  std::mt19937_64 random_;
  std::uint64_t fingerprint_ = 0;
};

}  // namespace fog
