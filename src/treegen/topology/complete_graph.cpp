#include "fog/treegen/topology/complete_graph.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "fog/treegen/topology/adjacency.hpp"
#include "fog/treegen/topology/geography.hpp"
#include "fog/treegen/topology/site_name.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using Indices = std::vector<std::size_t>;

/// Sites, and links that may still lack a latency or run in parallel.
struct Network {
  Graph graph;  ///< Has one link, of no latency yet, for each pair that `links` joins.
  std::vector<Draft::Link> links;

  /// Keeps only the sites in `kept`, in that order, and the links between two of them.
  void select(const Indices& kept) {
    Indices place(graph.sites.size(), SIZE_MAX);
    std::vector<Graph::Site> sites;
    for (const std::size_t site : kept) {
      place[site] = sites.size();
      sites.push_back(std::move(graph.sites[site]));
    }
    for (Draft::Link& link : links) {
      std::tie(link.from, link.to) = std::minmax({place[link.from], place[link.to]});
    }
    std::erase_if(links,
                  [](const auto& link) { return link.to == SIZE_MAX || link.from == link.to; });
    std::ranges::sort(links, {},
                      [](const auto& link) { return std::tuple(link.from, link.to, link.line); });
    graph = {std::move(sites), {}};
    for (const Draft::Link& link : links) {
      if (graph.links.empty() || !joins_same_sites(graph.links.back(), link)) {
        graph.links.push_back({.from = link.from, .to = link.to});
      }
    }
  }

  static bool joins_same_sites(const Graph::Link& a, const Draft::Link& b) {
    return a.from == b.from && a.to == b.to;
  }
};

Network in_canonical_order(const Draft& draft) {
  Network network{{}, draft.links()};
  std::vector<Graph::Site>& sites = network.graph.sites;
  for (const Draft::Site& site : draft.sites()) {
    sites.push_back({.label = site.label, .source_id = site.id, .position = site.position});
  }
  Indices order(sites.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::size_t a, std::size_t b) {
    return sites[a].label != sites[b].label
               ? naturally_before(sites[a].label, sites[b].label)
               : naturally_before(sites[a].source_id, sites[b].source_id);
  });
  network.select(order);
  name_sites(network.graph.sites);
  return network;
}

/// "3 sites (a, b, c)", with only the first few of many.
std::string listed(const Graph& graph, const Indices& sites) {
  constexpr std::size_t kShown = 4;
  std::vector<std::string> names;
  for (std::size_t index = 0; index < std::min(sites.size(), kShown); ++index) {
    names.push_back(graph.sites[sites[index]].name);
  }
  return fmt::format("{} site{} ({}{})", sites.size(), sites.size() == 1 ? "" : "s",
                     fmt::join(names, ", "), sites.size() > kShown ? ", ..." : "");
}

Status keep_one_part(Network& network, Draft& draft, const TopologyOptions& options) {
  const std::vector<Indices> parts = connected_parts(network.graph);
  if (parts.size() == 1) {
    return ok();
  }
  if (!options.largest_component) {
    constexpr std::size_t kShown = 8;
    std::vector<std::string> lists;
    for (std::size_t index = 0; index < std::min(parts.size(), kShown); ++index) {
      lists.push_back(listed(network.graph, parts[index]));
    }
    return draft.error(0,
                       fmt::format("the network is disconnected, in {} parts: {}{}; link them, or "
                                   "give --largest-component to keep only the first",
                                   parts.size(), fmt::join(lists, ", "),
                                   parts.size() > kShown ? " and more" : ""));
  }
  Indices dropped;
  for (std::size_t index = 1; index < parts.size(); ++index) {
    dropped.insert(dropped.end(), parts[index].begin(), parts[index].end());
  }
  draft.note(
      fmt::format("left out {} with no path to the largest part", listed(network.graph, dropped)));
  network.select(parts.front());
  return ok();
}

std::optional<double> latency_of(const Draft::Link& link, const Graph& graph) {
  const auto& from = graph.sites[link.from].position;
  const auto& to = graph.sites[link.to].position;
  if (link.latency_ms) {
    return link.latency_ms;
  }
  if (link.length_km) {
    return fibre_latency_ms(*link.length_km);
  }
  return from && to ? std::optional(fibre_latency_ms(distance_km(*from, *to))) : std::nullopt;
}

Error missing_latency(const Network& network, const Draft::Link& link, const Draft& draft) {
  const auto is_measured = [&](const auto& other) {
    return latency_of(other, network.graph).has_value();
  };
  if (std::ranges::none_of(network.links, is_measured)) {
    return draft.error(0,
                       "no link has a latency or a length, and no site has coordinates; add "
                       "latency_ms to the links, or give them all one with --default-latency MS");
  }
  return draft.error(link.line,
                     fmt::format("the link from {} to {} has no latency; add one, or give "
                                 "--default-latency MS",
                                 cited(network.graph.sites[link.from].label),
                                 cited(network.graph.sites[link.to].label)));
}

void note_estimated_positions(const Network& network, Draft& draft) {
  Indices estimated;
  for (std::size_t site = 0; site < network.graph.sites.size(); ++site) {
    if (network.graph.sites[site].position_estimated) {
      estimated.push_back(site);
    }
  }
  if (!estimated.empty()) {
    draft.note(fmt::format("no coordinates for {}; each was put at the mean of its neighbours",
                           listed(network.graph, estimated)));
  }
}

/// Gives each link of the graph the measures of the fastest link between its ends.
Status measure_links(Network& network, Draft& draft, const TopologyOptions& options) {
  std::vector<Graph::Link> fastest;
  std::size_t defaulted = 0;
  for (const Draft::Link& link : network.links) {
    std::optional<double> latency = latency_of(link, network.graph);
    if (!latency) {
      if (!options.default_latency_ms) {
        return missing_latency(network, link, draft);
      }
      latency = options.default_latency_ms;
      ++defaulted;
    }
    const Graph::Link measured{link.from, link.to, *latency, link.bandwidth_mbps};
    if (fastest.empty() || !Network::joins_same_sites(fastest.back(), link)) {
      fastest.push_back(measured);
    } else if (std::tie(measured.latency_ms, fastest.back().bandwidth_mbps) <
               std::tie(fastest.back().latency_ms, measured.bandwidth_mbps)) {
      fastest.back() = measured;
    }
  }
  if (defaulted > 0) {
    draft.note(fmt::format("{} of {} links got the default latency of {} ms", defaulted,
                           network.links.size(), *options.default_latency_ms));
  }
  network.graph.links = std::move(fastest);
  return ok();
}

}  // namespace

Result<Graph> complete_graph(Draft& draft, const TopologyOptions& options) {
  if (draft.sites().empty()) {
    return draft.error(0, "it has no sites; list one link a line, as in 'paris,lyon,2.5'");
  }
  Network network = in_canonical_order(draft);
  FOG_TRY(keep_one_part(network, draft, options));
  estimate_positions(network.graph);
  note_estimated_positions(network, draft);
  FOG_TRY(measure_links(network, draft, options));
  return std::move(network.graph);
}

}  // namespace fog
