#include "fog/treegen/map_layout.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <numeric>
#include <set>
#include <utility>

namespace fog {
namespace {

/// The longitude at which the map begins: east of the widest stretch without a site, so that a
/// network around the Pacific stays in one piece.
double western_edge(const Graph& graph) {
  std::set<double> longitudes;
  for (const Graph::Site& site : graph.sites) {
    if (!site.position_estimated) {
      longitudes.insert(site.position->longitude);
    }
  }
  double previous = *longitudes.rbegin() - 360;
  double widest = 0;
  double edge = 0;
  for (const double longitude : longitudes) {
    if (longitude - previous > widest) {
      widest = longitude - previous;
      edge = longitude - widest / 2;
    }
    previous = longitude;
  }
  return edge;
}

/// In degrees of latitude, with distances true along the mean latitude.
std::vector<Point> projected(const Graph& graph) {
  double latitude = 0;
  for (const Graph::Site& site : graph.sites) {
    latitude += site.position->latitude / static_cast<double>(graph.sites.size());
  }
  const double shrink = std::max(std::cos(latitude * std::numbers::pi / 180), 0.2);
  const double west = western_edge(graph);
  std::vector<Point> points;
  points.reserve(graph.sites.size());
  for (const Graph::Site& site : graph.sites) {
    points.push_back(
        {std::fmod(site.position->longitude - west + 720, 360) * shrink, site.position->latitude});
  }
  return points;
}

/// The distance from a typical site to the nearest one in another place; infinite if there is none.
double usual_gap(const std::vector<Point>& points) {
  constexpr std::size_t kSamples = 500;
  std::vector<double> gaps;
  for (std::size_t site = 0; site < points.size(); site += 1 + points.size() / kSamples) {
    double& gap = gaps.emplace_back(HUGE_VAL);
    for (const Point& other : points) {
      const double apart = std::hypot(other.x - points[site].x, other.y - points[site].y);
      gap = apart > 1e-6 ? std::min(gap, apart) : gap;
    }
  }
  std::ranges::sort(gaps);
  return gaps[gaps.size() / 2];
}

double extent(const std::vector<Point>& points, double Point::* axis) {
  const auto [low, high] = std::ranges::minmax(points, {}, axis);
  return high.*axis - low.*axis;
}

/// Moves the points that `share` of the way to an even spacing along one axis, in the same order.
void even_out(std::vector<Point>& points, double Point::* axis, double share) {
  std::vector<double> sorted(points.size());
  std::ranges::transform(points, sorted.begin(), axis);
  std::ranges::sort(sorted);
  const double step = (sorted.back() - sorted.front()) / static_cast<double>(sorted.size());
  for (Point& point : points) {
    const auto rank = std::ranges::lower_bound(sorted, point.*axis) - sorted.begin();
    point.*axis = std::lerp(point.*axis, sorted.front() + step * static_cast<double>(rank), share);
  }
}

/// Scales the map so that most sites have room. Where that needs too large a sheet, crowded regions
/// grow at the expense of empty ones.
void fit_to_sheet(std::vector<Point>& points) {
  constexpr double kWantedGap = 85;
  const double span = std::max({extent(points, &Point::x), extent(points, &Point::y), 1e-6});
  const double longest_side = 300 + 170 * std::sqrt(static_cast<double>(points.size()));
  const double wanted_side = std::max(span * kWantedGap / usual_gap(points), longest_side / 2);
  const double side = std::min(wanted_side, longest_side);
  const double crowding = std::min(1 - side / wanted_side, 0.7);
  for (const auto axis : {&Point::x, &Point::y}) {
    even_out(points, axis, crowding);
    const double narrow = std::max(extent(points, axis), span / 100);
    const double scale = side / span * std::clamp(span * crowding * 0.8 / narrow, 1.0, 2.0);
    for (Point& point : points) {
      point.*axis *= scale;
    }
  }
}

/// Pushes two points a little apart if they are not outside an ellipse of these radii around each
/// other, and returns whether it did.
bool separate(Point& a, Point& b, Point room) {
  const Point apart{(a.x - b.x) / room.x, (a.y - b.y) / room.y};
  const double closeness = std::sqrt(apart.x * apart.x + apart.y * apart.y) + 1e-9;
  if (closeness >= 1) {
    return false;
  }
  const double push = (1.05 - closeness) / closeness / 8;
  const Point step{apart.x * room.x * push, apart.y * room.y * push};
  a = {a.x + step.x, a.y + step.y};
  b = {b.x - step.x, b.y - step.y};
  return true;
}

/// Graphviz's own remedies for overlap move every site, and the map is lost.
void spread(std::vector<Point>& points, const std::vector<Point>& boxes) {
  constexpr double kRoom = 1.45;  // An ellipse this much larger than a box clears its corners.
  constexpr std::size_t kMostSweeps = 500;
  constexpr std::size_t kMostVisits = 500'000;
  const double reach = kRoom * std::ranges::max(boxes, {}, &Point::x).x;
  std::vector<std::size_t> eastwards(points.size());
  std::iota(eastwards.begin(), eastwards.end(), 0);
  bool moved = true;
  for (std::size_t left = std::min(kMostSweeps, kMostVisits / points.size()); moved && left > 0;
       --left) {
    moved = false;
    std::ranges::sort(eastwards, {},
                      [&](std::size_t site) { return std::pair(points[site].x, site); });
    for (auto a = eastwards.begin(); a != eastwards.end(); ++a) {
      for (auto b = a + 1; b != eastwards.end() && points[*b].x - points[*a].x < reach; ++b) {
        const Point room{kRoom * (boxes[*a].x + boxes[*b].x) / 2,
                         kRoom * (boxes[*a].y + boxes[*b].y) / 2};
        moved = separate(points[*a], points[*b], room) || moved;
      }
    }
  }
}

}  // namespace

std::vector<Point> map_layout(const Graph& graph, const std::vector<Point>& boxes) {
  std::vector<Point> points = projected(graph);
  fit_to_sheet(points);
  for (std::size_t site = 0; site < points.size(); ++site) {
    // A nudge, each time in another direction, lets sites in one place part all around it.
    const double angle = static_cast<double>(site) * 2.4;
    points[site].x += 3 * std::cos(angle);
    points[site].y += 3 * std::sin(angle);
  }
  spread(points, boxes);
  return points;
}

}  // namespace fog
