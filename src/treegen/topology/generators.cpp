#include "fog/treegen/topology/generators.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numbers>
#include <numeric>
#include <set>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "fog/base/check.hpp"
#include "fog/treegen/topology/adjacency.hpp"
#include "fog/treegen/topology/dice.hpp"
#include "fog/treegen/topology/geography.hpp"

namespace fog {
namespace {

constexpr Coordinates kSouthWest{40, 0};
constexpr Coordinates kSpan{15, 22};
constexpr double kKmPerDegree = 111.19;  // Of latitude, rounded down.
constexpr double kSideKm = kSpan.latitude * kKmPerDegree;

double rounded(double value) {
  return std::round(value * 1e4) / 1e4;
}

Graph scattered_sites(const GeneratorOptions& options, Dice& dice) {
  FOG_CHECK(options.sites >= 1 && options.degree >= 2);
  Graph graph;
  for (std::size_t site = 1; site <= options.sites; ++site) {
    const std::string name = fmt::format("site{}", site);
    const double latitude = rounded(kSouthWest.latitude + kSpan.latitude * dice.fraction());
    const double longitude = rounded(kSouthWest.longitude + kSpan.longitude * dice.fraction());
    graph.sites.push_back({name, name, name, Coordinates{latitude, longitude}});
  }
  return graph;
}

double km_between(const Graph& graph, std::size_t a, std::size_t b) {
  return distance_km(*graph.sites[a].position, *graph.sites[b].position);
}

void link(Graph& graph, std::size_t a, std::size_t b) {
  const auto [from, to] = std::minmax(a, b);
  graph.links.push_back({from, to, rounded(fibre_latency_ms(km_between(graph, from, to)))});
}

void put_links_in_order(Graph& graph) {
  const auto ends = [](const Graph::Link& link) { return std::pair(link.from, link.to); };
  std::ranges::sort(graph.links, {}, ends);
  graph.links.erase(std::ranges::unique(graph.links, {}, ends).begin(), graph.links.end());
}

/// Finds near sites by looking only at a band of latitudes.
class Bands {
 public:
  explicit Bands(const Graph& graph) : graph_(graph), northwards_(graph.sites.size()) {
    std::iota(northwards_.begin(), northwards_.end(), 0);
    std::ranges::sort(northwards_, {},
                      [this](std::size_t site) { return std::pair(latitude(site), site); });
  }

  /// The sites within `km` of `site`, itself included.
  std::vector<std::size_t> near(std::size_t site, double km) const {
    const double degrees = km / kKmPerDegree;
    std::vector<std::size_t> found;
    for (auto other = std::ranges::lower_bound(northwards_, latitude(site) - degrees, {},
                                               [this](std::size_t s) { return latitude(s); });
         other != northwards_.end() && latitude(*other) <= latitude(site) + degrees; ++other) {
      // Here a degree of longitude is more than half as long as one of latitude.
      if (std::abs(longitude(*other) - longitude(site)) <= 2 * degrees &&
          km_between(graph_, site, *other) <= km) {
        found.push_back(*other);
      }
    }
    return found;
  }

 private:
  double latitude(std::size_t site) const { return graph_.sites[site].position->latitude; }
  double longitude(std::size_t site) const { return graph_.sites[site].position->longitude; }

  const Graph& graph_;
  std::vector<std::size_t> northwards_;
};

/// Links `part` to the nearest site outside it, if one lies within `km`.
void link_outwards(Graph& graph, const Bands& bands, const std::vector<std::size_t>& part,
                   double km) {
  double shortest = std::numeric_limits<double>::infinity();
  std::pair<std::size_t, std::size_t> ends;
  for (const std::size_t site : part) {
    for (const std::size_t other : bands.near(site, km)) {
      if (!std::ranges::binary_search(part, other) && km_between(graph, site, other) < shortest) {
        shortest = km_between(graph, site, other);
        ends = {site, other};
      }
    }
  }
  if (shortest <= km) {
    link(graph, ends.first, ends.second);
  }
}

}  // namespace

Graph random_geometric_graph(const GeneratorOptions& options) {
  Dice dice(options.seed);
  Graph graph = scattered_sites(options, dice);
  const Bands bands(graph);
  double reach_km = kSideKm * std::sqrt(static_cast<double>(options.degree) /
                                        (std::numbers::pi * static_cast<double>(options.sites)));
  for (std::size_t site = 0; site < options.sites; ++site) {
    for (const std::size_t other : bands.near(site, reach_km)) {
      if (site < other) {
        link(graph, site, other);
      }
    }
  }
  for (auto parts = connected_parts(graph); parts.size() > 1; parts = connected_parts(graph)) {
    reach_km *= 1.5;
    for (std::size_t part = 1; part < parts.size(); ++part) {
      link_outwards(graph, bands, parts[part], reach_km);
    }
  }
  put_links_in_order(graph);
  return graph;
}

Graph scale_free_graph(const GeneratorOptions& options) {
  Dice dice(options.seed);
  Graph graph = scattered_sites(options, dice);
  std::vector<std::size_t> ends;  // A site is here once for each of its links.
  for (std::size_t site = 1; site < options.sites; ++site) {
    // A link has two ends, so for an odd degree, sites alternate between two counts.
    const std::size_t wanted = std::min((options.degree + site % 2) / 2, site);
    std::set<std::size_t> chosen;
    while (chosen.size() < wanted) {
      chosen.insert(ends.empty() ? 0 : ends[dice.below(ends.size())]);
    }
    for (const std::size_t other : chosen) {
      link(graph, site, other);
      ends.insert(ends.end(), {site, other});
    }
  }
  put_links_in_order(graph);
  return graph;
}

std::string generated_edge_list(const Graph& graph) {
  std::string text = "from,to,latency_ms,from_lat,from_lon,to_lat,to_lon\n";
  for (const Graph::Link& link : graph.links) {
    const Graph::Site& from = graph.sites[link.from];
    const Graph::Site& to = graph.sites[link.to];
    fmt::format_to(std::back_inserter(text), "{},{},{},{},{},{},{}\n", from.name, to.name,
                   link.latency_ms, from.position->latitude, from.position->longitude,
                   to.position->latitude, to.position->longitude);
  }
  return text;
}

}  // namespace fog
