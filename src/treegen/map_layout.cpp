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
  for (const Graph::Site& site : graph.sites) {
    points.push_back(
        {std::fmod(site.position->longitude - west + 720, 360) * shrink, site.position->latitude});
  }
  return points;
}

/// Points per degree, such that most sites have room, on a sheet that is not huge.
double scale_for(const std::vector<Point>& points) {
  constexpr double kUsualGap = 60;
  constexpr std::size_t kSamples = 500;
  std::vector<double> gaps;
  double span = 0;
  for (std::size_t site = 0; site < points.size(); site += 1 + points.size() / kSamples) {
    double gap = HUGE_VAL;
    for (const Point& other : points) {
      const double apart = std::hypot(other.x - points[site].x, other.y - points[site].y);
      gap = apart > 1e-6 ? std::min(gap, apart) : gap;
      span = std::max(span, apart);
    }
    gaps.push_back(gap);
  }
  if (span <= 1e-6) {
    return 1;
  }
  std::ranges::sort(gaps);
  const double side = std::sqrt(static_cast<double>(points.size()));
  return std::clamp(kUsualGap / gaps[gaps.size() / 2], (300 + 60 * side) / span,
                    (300 + 190 * side) / span);
}

/// Pushes two boxes apart, the shorter way. Returns whether they overlapped.
bool separate(Point& a, Point& b, Point room, bool a_goes_up) {
  const Point overlap{room.x - std::abs(a.x - b.x), room.y - std::abs(a.y - b.y)};
  if (overlap.x <= 0 || overlap.y <= 0) {
    return false;
  }
  const auto axis = overlap.x < overlap.y ? &Point::x : &Point::y;
  const bool a_is_higher = a.*axis == b.*axis ? a_goes_up : a.*axis > b.*axis;
  const double push = (overlap.*axis / 2 + 1) * (a_is_higher ? 1 : -1);
  a.*axis += push;
  b.*axis -= push;
  return true;
}

/// Graphviz's own remedies for overlap move every site, and the map is lost.
void spread(std::vector<Point>& points, const std::vector<Point>& boxes) {
  constexpr Point kMargin{16, 16};
  constexpr int kMostSweeps = 300;
  const double reach = std::ranges::max(boxes, {}, &Point::x).x + kMargin.x;
  std::vector<std::size_t> eastwards(points.size());
  std::iota(eastwards.begin(), eastwards.end(), 0);
  bool moved = true;
  for (int sweep = 0; moved && sweep < kMostSweeps; ++sweep) {
    moved = false;
    std::ranges::stable_sort(eastwards, {}, [&](std::size_t site) { return points[site].x; });
    for (auto a = eastwards.begin(); a != eastwards.end(); ++a) {
      for (auto b = a + 1; b != eastwards.end() && points[*b].x - points[*a].x < reach; ++b) {
        const Point room{(boxes[*a].x + boxes[*b].x) / 2 + kMargin.x,
                         (boxes[*a].y + boxes[*b].y) / 2 + kMargin.y};
        moved = separate(points[*a], points[*b], room, *a < *b) || moved;
      }
    }
  }
}

}  // namespace

std::vector<Point> map_layout(const Graph& graph, const std::vector<Point>& boxes) {
  std::vector<Point> points = projected(graph);
  const double scale = scale_for(points);
  for (std::size_t site = 0; site < points.size(); ++site) {
    // A small turn of a spiral parts sites that share a place in every direction, not along a line.
    const auto angle = static_cast<double>(site) * 2.4;
    points[site] = {points[site].x * scale + 3 * std::cos(angle),
                    points[site].y * scale + 3 * std::sin(angle)};
  }
  spread(points, boxes);
  return points;
}

}  // namespace fog
