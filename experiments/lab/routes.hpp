#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fog/treegen/topology/graph.hpp"

namespace fog::lab {

/// One direction of a link: twice its index in `Graph::links`, plus one when it runs from the
/// link's `to` to its `from`.
using Lane = std::size_t;

inline std::size_t lane_count(const Graph& graph) {
  return 2 * graph.links.size();
}
const Graph::Link& link_of(const Graph& graph, Lane lane);
std::size_t entrance_of(const Graph& graph, Lane lane);
std::size_t exit_of(const Graph& graph, Lane lane);

/// The link's own bandwidth, or 1 Gbit/s.
double bandwidth_mbps(const Graph::Link& link);

/// What is wrong with a lane.
struct Impairment {
  double loss = 0;         ///< The share of packets that it drops.
  double delay_ms = 0;     ///< On top of its link's latency.
  double duplication = 0;  ///< The share of packets that it delivers twice.

  bool operator==(const Impairment&) const = default;
};

/// The way that packets take between any two sites of a connected graph: the fastest one that
/// avoids links which are cut both ways. Where there is none they run into a cut, and routing never
/// notices any lesser fault. Immutable, so threads may share it.
class Routes {
 public:
  /// `impairments` is by lane; leave it empty for none.
  explicit Routes(Graph graph, std::vector<Impairment> impairments = {});

  const Graph& graph() const { return graph_; }
  std::size_t site_count() const { return graph_.sites.size(); }
  const std::vector<Impairment>& impairments() const { return impairments_; }
  /// The graph as routing sees it: a link that is cut both ways is longer than any detour.
  Graph costs() const;

  /// The lanes crossed, in order; none from a site to itself.
  std::vector<Lane> path(std::size_t from, std::size_t to) const;
  /// The sites must differ.
  Lane first_lane(std::size_t from, std::size_t to) const { return route(from, to).first_lane; }
  std::size_t hops(std::size_t from, std::size_t to) const { return route(from, to).hops; }
  double latency_ms(std::size_t from, std::size_t to) const { return route(from, to).latency_ms; }
  double round_trip_ms(std::size_t one, std::size_t other) const;
  /// The share of packets that arrive.
  double delivery(std::size_t from, std::size_t to) const { return route(from, to).delivery; }
  /// The share that arrive twice.
  double duplication(std::size_t from, std::size_t to) const { return route(from, to).duplication; }
  /// Whether any packets get through, both ways.
  bool connected(std::size_t one, std::size_t other) const;

 private:
  struct Route {
    double latency_ms = 0;
    double delivery = 1;
    double duplication = 0;
    std::uint32_t first_lane = 0;
    std::uint32_t hops = 0;
  };

  const Route& route(std::size_t from, std::size_t to) const {
    return routes_[to * site_count() + from];
  }
  void find_routes_to(std::size_t to, const Graph& weighted);

  Graph graph_;
  std::vector<Impairment> impairments_;
  std::vector<Route> routes_;
};

}  // namespace fog::lab
