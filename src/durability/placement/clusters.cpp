#include "fog/durability/placement/clusters.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "fog/durability/placement/k_means.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"

namespace fog::placement {
namespace {

constexpr std::size_t kLandmarks = 12;

std::int64_t on_grid(double fraction) {
  return std::llround(fraction * kPointScale);
}

std::vector<Point> points_on_globe(const Graph& graph, const std::vector<std::size_t>& members) {
  constexpr double kRadian = std::numbers::pi / 180;
  std::vector<Point> points;
  points.reserve(members.size());
  for (const std::size_t site : members) {
    const double latitude = graph.sites[site].position->latitude * kRadian;
    const double longitude = graph.sites[site].position->longitude * kRadian;
    points.push_back({on_grid(std::cos(latitude) * std::cos(longitude)),
                      on_grid(std::cos(latitude) * std::sin(longitude)),
                      on_grid(std::sin(latitude))});
  }
  return points;
}

/// A coordinate is the latency to a landmark, and each landmark is the member farthest from the
/// earlier ones.
std::vector<Point> points_by_latency(const Graph& graph, const std::vector<std::size_t>& members) {
  const Adjacency adjacency(graph);
  std::vector<Point> points(members.size());
  std::vector<std::int64_t> to_landmarks(members.size(), kPointScale);
  double span_ms = std::numeric_limits<double>::min();
  for (std::size_t axis = 0; axis < std::min(kLandmarks, members.size()); ++axis) {
    const std::size_t landmark =
        members[std::ranges::max_element(to_landmarks) - to_landmarks.begin()];
    const std::vector<double> latencies = shortest_paths(adjacency, landmark).latency_ms;
    for (const std::size_t site : members) {
      if (axis == 0 && std::isfinite(latencies[site])) {
        // No route is longer than two that meet at the first landmark.
        span_ms = std::max(span_ms, 2 * latencies[site]);
      }
    }
    for (std::size_t member = 0; member < members.size(); ++member) {
      points[member].push_back(on_grid(std::min(1.0, latencies[members[member]] / span_ms)));
      to_landmarks[member] = std::min(to_landmarks[member], points[member].back());
    }
  }
  return points;
}

std::vector<std::vector<std::size_t>> borders_between(const Graph& graph,
                                                      const std::vector<std::size_t>& cluster_of,
                                                      std::size_t count) {
  Graph map{.sites = std::vector<Graph::Site>(count)};
  std::vector linked(count, std::vector<bool>(count));
  for (const Graph::Link& link : graph.links) {
    const auto [low, high] = std::minmax(cluster_of[link.from], cluster_of[link.to]);
    if (low != high && high != Clusters::kNone && !linked[low][high]) {
      linked[low][high] = true;
      map.links.push_back({low, high, 1});
    }
  }
  const Adjacency adjacency(map);
  std::vector<std::vector<std::size_t>> borders(count);
  for (std::size_t from = 0; from < count; ++from) {
    for (const double crossed : shortest_paths(adjacency, from).latency_ms) {
      borders[from].push_back(std::isfinite(crossed) ? static_cast<std::size_t>(crossed)
                                                     : Clusters::kNone);
    }
  }
  return borders;
}

}  // namespace

Clusters find_clusters(const Graph& graph, const std::vector<std::size_t>& members, std::size_t k) {
  const bool placed = std::ranges::all_of(
      members, [&](std::size_t site) { return graph.sites[site].position.has_value(); });
  const std::vector<std::size_t> found =
      placed ? k_means(points_on_globe(graph, members), k, Space::sphere)
             : k_means(points_by_latency(graph, members), k, Space::flat);
  Clusters clusters{.of_site = std::vector(graph.sites.size(), Clusters::kNone)};
  for (std::size_t member = 0; member < members.size(); ++member) {
    clusters.of_site[members[member]] = found[member];
  }
  clusters.borders = borders_between(graph, clusters.of_site, std::ranges::max(found) + 1);
  return clusters;
}

}  // namespace fog::placement
