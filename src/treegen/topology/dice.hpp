#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <utility>
#include <vector>

namespace fog {

/// Draws that a seed fixes under every standard library, which the standard's distributions and
/// std::shuffle do not promise.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  std::size_t below(std::size_t bound) { return engine_() % bound; }

  /// From 0, and below 1.
  double fraction() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }

  /// The numbers below `count`, shuffled.
  std::vector<std::size_t> order(std::size_t count) {
    std::vector<std::size_t> numbers;
    for (std::size_t number = 0; number < count; ++number) {
      numbers.push_back(number);
      std::swap(numbers.back(), numbers[below(numbers.size())]);
    }
    return numbers;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace fog
