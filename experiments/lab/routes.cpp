#include "fog/lab/routes.hpp"

#include <utility>

#include "fog/base/check.hpp"
#include "fog/sim/internet.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"

namespace fog::lab {
namespace {

constexpr double kCutPenaltyMs = 1e7;  // Longer than any detour.

}  // namespace

const Graph::Link& link_of(const Graph& graph, Lane lane) {
  return graph.links[lane / 2];
}

std::size_t entrance_of(const Graph& graph, Lane lane) {
  return lane % 2 == 0 ? link_of(graph, lane).from : link_of(graph, lane).to;
}

std::size_t exit_of(const Graph& graph, Lane lane) {
  return entrance_of(graph, lane ^ 1U);
}

double bandwidth_mbps(const Graph::Link& link) {
  return link.bandwidth_mbps.value_or(Internet::kDefaultBandwidthMbps);
}

Routes::Routes(Graph graph, std::vector<Impairment> impairments)
    : graph_(std::move(graph)),
      impairments_(std::move(impairments)),
      routes_(site_count() * site_count()) {
  impairments_.resize(lane_count(graph_));
  const Graph weighted = costs();
  for (std::size_t to = 0; to < site_count(); ++to) {
    find_routes_to(to, weighted);
  }
}

Graph Routes::costs() const {
  Graph weighted = graph_;
  for (std::size_t link = 0; link < weighted.links.size(); ++link) {
    if (impairments_[2 * link].loss >= 1 && impairments_[2 * link + 1].loss >= 1) {
      weighted.links[link].latency_ms += kCutPenaltyMs;
    }
  }
  return weighted;
}

void Routes::find_routes_to(std::size_t to, const Graph& weighted) {
  const std::vector<std::size_t> towards = shortest_paths(weighted, to).link;
  for (std::size_t from = 0; from < site_count(); ++from) {
    Route& found = routes_[to * site_count() + from];
    for (std::size_t at = from; at != to; ++found.hops) {
      FOG_CHECK(towards[at] != ShortestPaths::kNoLink);
      const Lane lane = 2 * towards[at] + (graph_.links[towards[at]].from == at ? 0 : 1);
      if (at == from) {
        found.first_lane = static_cast<std::uint32_t>(lane);
      }
      const Impairment& impairment = impairments_[lane];
      found.latency_ms += link_of(graph_, lane).latency_ms + impairment.delay_ms;
      found.delivery *= 1 - impairment.loss;
      found.duplication += (1 - found.duplication) * impairment.duplication;
      at = exit_of(graph_, lane);
    }
  }
}

std::vector<Lane> Routes::path(std::size_t from, std::size_t to) const {
  std::vector<Lane> lanes;
  for (std::size_t at = from; at != to; at = exit_of(graph_, lanes.back())) {
    lanes.push_back(first_lane(at, to));
  }
  return lanes;
}

double Routes::round_trip_ms(std::size_t one, std::size_t other) const {
  return latency_ms(one, other) + latency_ms(other, one);
}

bool Routes::connected(std::size_t one, std::size_t other) const {
  return delivery(one, other) > 0 && delivery(other, one) > 0;
}

}  // namespace fog::lab
