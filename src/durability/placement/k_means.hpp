#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace fog::placement {

/// Whole numbers, so that every machine finds the same clusters. None is beyond kPointScale.
using Point = std::vector<std::int64_t>;
constexpr std::int64_t kPointScale = 1 << 20;

enum class Space {
  flat,
  /// Points and centres lie kPointScale from the origin. The centre that is nearest in a straight
  /// line is then also the nearest along a great circle.
  sphere,
};

/// Each point's cluster, numbered from 0 without gaps: Lloyd's algorithm, the best of several
/// k-means++ starts. There are fewer than `k` clusters if there are fewer distinct points.
std::vector<std::size_t> k_means(const std::vector<Point>& points, std::size_t k, Space space);

}  // namespace fog::placement
