#include "fog/durability/placement/k_means.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <numeric>
#include <utility>

#include "fog/base/check.hpp"
#include "fog/treegen/topology/dice.hpp"

namespace fog::placement {
namespace {

constexpr int kStarts = 4;
constexpr int kMostRounds = 40;

struct Partition {
  std::vector<std::size_t> cluster_of;
  std::uint64_t squares = std::numeric_limits<std::uint64_t>::max();
};

std::uint64_t squared_distance(const Point& a, const Point& b) {
  std::uint64_t sum = 0;
  for (std::size_t axis = 0; axis < a.size(); ++axis) {
    const std::int64_t apart = a[axis] - b[axis];
    sum += apart * apart;
  }
  return sum;
}

/// Each centre is a point, drawn in proportion to its squared distance from the earlier ones.
std::vector<Point> first_centres(const std::vector<Point>& points, std::size_t k, Dice& dice) {
  std::vector<Point> centres{points[dice.below(points.size())]};
  std::vector<std::uint64_t> squares(points.size(), std::numeric_limits<std::uint64_t>::max());
  std::vector<std::uint64_t> running(points.size());
  while (centres.size() < k) {
    for (std::size_t point = 0; point < points.size(); ++point) {
      squares[point] = std::min(squares[point], squared_distance(points[point], centres.back()));
    }
    std::partial_sum(squares.begin(), squares.end(), running.begin());
    if (running.back() == 0) {
      break;
    }
    const auto drawn = std::ranges::upper_bound(running, dice.below(running.back()));
    centres.push_back(points[drawn - running.begin()]);
  }
  return centres;
}

Partition by_nearest_centre(const std::vector<Point>& points, const std::vector<Point>& centres) {
  Partition partition{.squares = 0};
  partition.cluster_of.reserve(points.size());
  for (const Point& point : points) {
    std::size_t nearest = 0;
    std::uint64_t least = std::numeric_limits<std::uint64_t>::max();
    for (std::size_t centre = 0; centre < centres.size(); ++centre) {
      if (const std::uint64_t square = squared_distance(point, centres[centre]); square < least) {
        least = square;
        nearest = centre;
      }
    }
    partition.cluster_of.push_back(nearest);
    partition.squares += least;
  }
  return partition;
}

void lift_to_sphere(Point& point) {
  const std::int64_t square = std::inner_product(point.begin(), point.end(), point.begin(), 0LL);
  const std::int64_t length = std::max(1LL, std::llround(std::sqrt(static_cast<double>(square))));
  for (std::int64_t& coordinate : point) {
    coordinate = coordinate * kPointScale / length;
  }
}

void move_centres(std::vector<Point>& centres, const std::vector<Point>& points,
                  const Partition& partition, Space space) {
  std::vector sums(centres.size(), Point(points.front().size()));
  std::vector<std::int64_t> sizes(centres.size());
  for (std::size_t point = 0; point < points.size(); ++point) {
    Point& sum = sums[partition.cluster_of[point]];
    std::ranges::transform(sum, points[point], sum.begin(), std::plus());
    ++sizes[partition.cluster_of[point]];
  }
  for (std::size_t centre = 0; centre < centres.size(); ++centre) {
    if (sizes[centre] == 0) {
      continue;
    }
    std::ranges::transform(sums[centre], centres[centre].begin(),
                           [&](std::int64_t sum) { return sum / sizes[centre]; });
    if (space == Space::sphere) {
      lift_to_sphere(centres[centre]);
    }
  }
}

Partition settle(const std::vector<Point>& points, std::vector<Point> centres, Space space) {
  Partition partition = by_nearest_centre(points, centres);
  for (int round = 0; round < kMostRounds; ++round) {
    move_centres(centres, points, partition, space);
    const Partition before = std::exchange(partition, by_nearest_centre(points, centres));
    if (before.cluster_of == partition.cluster_of) {
      break;
    }
  }
  return partition;
}

}  // namespace

std::vector<std::size_t> k_means(const std::vector<Point>& points, std::size_t k, Space space) {
  FOG_CHECK(!points.empty() && k > 0);
  Dice dice(1);
  Partition best;
  for (int start = 0; start < kStarts; ++start) {
    Partition found = settle(points, first_centres(points, k, dice), space);
    if (found.squares < best.squares) {
      best = std::move(found);
    }
  }
  std::map<std::size_t, std::size_t> numbers;
  for (std::size_t& cluster : best.cluster_of) {
    cluster = numbers.emplace(cluster, numbers.size()).first->second;
  }
  return best.cluster_of;
}

}  // namespace fog::placement
