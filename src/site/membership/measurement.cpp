#include "fog/site/membership/measurement.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "fog/base/fan_out.hpp"

namespace fog {
namespace {

constexpr std::size_t kPeersTimed = 64;

using Ends = std::pair<SiteId, SiteId>;  // The lower id first.

Ends ends_of(std::size_t a, std::size_t b) {
  return {static_cast<SiteId>(std::min(a, b)), static_cast<SiteId>(std::max(a, b))};
}

std::vector<SiteId> peers_to_time(const Cluster& cluster, SiteId site) {
  std::vector<SiteId> peers = cluster.others_by_distance(site);
  peers.resize(std::min(peers.size(), kPeersTimed));
  if (const auto parent = cluster.parent(site); parent && std::ranges::count(peers, *parent) == 0) {
    peers.push_back(*parent);
  }
  return peers;
}

Graph graph_of(const Cluster& cluster, const std::map<Ends, double>& latencies_ms) {
  Graph graph;
  std::vector<std::size_t> index(cluster.size());
  for (const SiteId site : cluster.sites()) {
    index[site] = graph.sites.size();
    graph.sites.push_back(cluster.graph().sites[site]);
  }
  std::map<Ends, std::optional<double>> bandwidths;
  for (const Graph::Link& link : cluster.graph().links) {
    bandwidths[ends_of(link.from, link.to)] = link.bandwidth_mbps;
  }
  for (const auto& [ends, latency_ms] : latencies_ms) {
    graph.links.push_back({index[ends.first], index[ends.second], latency_ms, bandwidths[ends]});
  }
  return graph;
}

}  // namespace

Task<Result<Measurement>> measure_network(Administrator& administrator) {
  const Cluster& cluster = administrator.cluster();
  const std::vector<SiteId> sites = administrator.answering_sites();
  std::vector<std::vector<SiteId>> peers;
  const auto measure_from = [&](SiteId site) {
    pb::MeasureRoundTrips request;
    for (const SiteId peer : peers.emplace_back(peers_to_time(cluster, site))) {
      request.add_sites(cluster.name(peer));
    }
    return administrator.rpc().call(site, request, Bytes(), 10min);
  };
  const auto replies =
      co_await fan_out(administrator.runtime(), sites, Administrator::kSitesAtOnce, measure_from);

  std::map<Ends, double> latencies_ms;
  std::vector<bool> timed(cluster.size());
  for (std::size_t row = 0; row < sites.size(); ++row) {
    const int count = replies[row] ? replies[row]->body.least_ns_size() : 0;
    for (int column = 0; column < count && std::cmp_less(column, peers[row].size()); ++column) {
      if (const std::int64_t least = replies[row]->body.least_ns(column); least >= 0) {
        // To the microsecond, and never 0, which a topology would refuse.
        const double ms = std::max(1.0, std::round(static_cast<double>(least) / 2000)) / 1000;
        const SiteId peer = peers[row][column];
        double& known = latencies_ms.try_emplace(ends_of(sites[row], peer), ms).first->second;
        known = std::min(known, ms);
        timed[sites[row]] = timed[peer] = true;
      }
    }
  }
  if (latencies_ms.empty() && cluster.sites().size() > 1) {
    co_return unavailable("no two sites could time each other");
  }
  Measurement measurement;
  for (const SiteId site : cluster.sites()) {
    if (const std::optional<SiteId> parent = cluster.parent(site)) {
      latencies_ms.try_emplace(ends_of(site, *parent), to_ms(cluster.latency(site, *parent)));
    }
    if (!timed[site]) {
      measurement.untimed.push_back(site);
    }
  }
  measurement.graph = graph_of(cluster, latencies_ms);
  co_return measurement;
}

}  // namespace fog
