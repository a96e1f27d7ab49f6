#include "fog/treegen/topology/geography.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <set>
#include <vector>

#include "fog/treegen/topology/adjacency.hpp"

namespace fog {
namespace {

Coordinates mean_of_placed_neighbours(const Graph& graph, const Adjacency& adjacency,
                                      std::size_t site) {
  Coordinates sum;
  double count = 0;
  for (const Adjacency::Arc& arc : adjacency.from(site)) {
    if (const auto& position = graph.sites[arc.to].position) {
      // Average longitudes the short way round, which may be across the 180th meridian.
      const double turns =
          count == 0 ? 0 : std::nearbyint((position->longitude - sum.longitude / count) / 360);
      sum.latitude += position->latitude;
      sum.longitude += position->longitude - 360 * turns;
      ++count;
    }
  }
  return {sum.latitude / count, std::remainder(sum.longitude / count, 360)};
}

}  // namespace

double distance_km(const Coordinates& a, const Coordinates& b) {
  constexpr double kEarthRadiusKm = 6371;
  constexpr double kRadian = std::numbers::pi / 180;
  const auto haversine = [](double degrees) {
    return std::pow(std::sin(degrees * kRadian / 2), 2);
  };
  const double chord = haversine(b.latitude - a.latitude) +
                       std::cos(a.latitude * kRadian) * std::cos(b.latitude * kRadian) *
                           haversine(b.longitude - a.longitude);
  return 2 * kEarthRadiusKm * std::asin(std::sqrt(std::clamp(chord, 0.0, 1.0)));
}

double fibre_latency_ms(double length_km) {
  return std::max(length_km / 200, 0.1);
}

void estimate_positions(Graph& graph) {
  const Adjacency adjacency(graph);
  std::vector<std::size_t> placed_last;
  for (std::size_t site = 0; site < graph.sites.size(); ++site) {
    if (graph.sites[site].position) {
      placed_last.push_back(site);
    }
  }
  while (!placed_last.empty()) {
    std::set<std::size_t> round;
    for (const std::size_t site : placed_last) {
      for (const Adjacency::Arc& arc : adjacency.from(site)) {
        if (!graph.sites[arc.to].position) {
          round.insert(arc.to);
        }
      }
    }
    placed_last.assign(round.begin(), round.end());
    std::vector<Coordinates> means(round.size());
    std::ranges::transform(round, means.begin(), [&](std::size_t site) {
      return mean_of_placed_neighbours(graph, adjacency, site);
    });
    for (std::size_t index = 0; index < means.size(); ++index) {
      graph.sites[placed_last[index]].position = means[index];
      graph.sites[placed_last[index]].position_estimated = true;
    }
  }
}

}  // namespace fog
