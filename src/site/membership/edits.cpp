#include "fog/site/membership/edits.hpp"

#include <algorithm>
#include <cmath>

#include <boost/algorithm/string/predicate.hpp>

#include "fog/cluster/addresses.hpp"
#include "fog/treegen/relaxed_tree.hpp"
#include "fog/treegen/topology/site_name.hpp"

namespace fog {
namespace {

using Standing = Description::Standing;

Status check_name_is_free(const Cluster& cluster, const std::string& name) {
  if (!is_site_name(name)) {
    return bad_input("a site's name is 1 to 63 letters, digits, '-' and '_', not {:?}", name);
  }
  for (const SiteId site : cluster.sites()) {
    if (boost::iequals(cluster.name(site), name)) {
      return bad_input("the cluster has a site called {} already", cluster.name(site));
    }
  }
  return ok();
}

Status check_ports_are_free(const Cluster& cluster, const std::string& name, const Address& own) {
  for (const SiteId site : cluster.sites()) {
    const Address& other = cluster.address(site);
    if (cluster.name(site) != name && other.host == own.host &&
        std::abs(other.rpc_port - own.rpc_port) < kPortsPerSite) {
      return bad_input("the ports of {} and {} overlap on {}: each site takes {} in a row",
                       cluster.name(site), name, own.host, kPortsPerSite);
    }
  }
  return ok();
}

// The deepest neighbour whose offer costs little more than the cheapest: see relaxed_tree.
SiteId choose_parent(const Cluster& cluster, const std::vector<std::pair<SiteId, double>>& links) {
  struct Offer {
    SiteId site;
    std::size_t depth;
    double cost;
  };
  std::vector<Offer> offers;
  offers.reserve(links.size());
  for (const auto& [neighbour, latency_ms] : links) {
    const std::vector<SiteId> path = cluster.path_to_root(neighbour);
    double cost = latency_ms * static_cast<double>(path.size());
    for (std::size_t step = 1; step < path.size(); ++step) {
      cost += to_ms(cluster.latency(path[step - 1], path[step])) *
              static_cast<double>(path.size() - step);
    }
    offers.push_back({neighbour, path.size(), cost});
  }
  const double limit = kDefaultRelax * std::ranges::min(offers, {}, &Offer::cost).cost;
  std::erase_if(offers, [&](const Offer& offer) { return offer.cost > limit; });
  const auto merit = [](const Offer& offer) { return std::pair(offer.depth, -offer.cost); };
  return std::ranges::max(offers, {}, merit).site;
}

void set_link(Graph& graph, const Graph::Link& link) {
  const auto known = std::ranges::find_if(graph.links, [&](const Graph::Link& other) {
    return std::minmax(other.from, other.to) == std::minmax(link.from, link.to);
  });
  if (known == graph.links.end()) {
    graph.links.push_back(link);
  } else {
    known->latency_ms = link.latency_ms;
  }
}

}  // namespace

Description successor_of(const Cluster& cluster) {
  Description next = cluster.description();
  ++next.generation;
  next.signature.clear();
  return next;
}

Result<Description> with_site(const Cluster& cluster, const NewSite& site) {
  FOG_TRY(check_name_is_free(cluster, site.name));
  FOG_TRY(check_ports_are_free(cluster, site.name, site.address));
  if (site.links.empty()) {
    return bad_input("{} needs a link to at least one site", site.name);
  }
  Description next = successor_of(cluster);
  std::vector<Graph::Site>& sites = next.graph.sites;
  const std::size_t id = std::ranges::find(sites, site.name, &Graph::Site::name) - sites.begin();
  if (id == sites.size()) {
    sites.push_back({.name = site.name, .label = site.name});
    next.members.emplace_back();
  }
  next.members[id] = {.address = site.address,
                      .parent = site.parent.value_or(choose_parent(cluster, site.links)),
                      .key = site.key};
  for (const auto& [neighbour, latency_ms] : site.links) {
    set_link(next.graph, {neighbour, id, latency_ms});
  }
  return next;
}

Result<Description> with_address(const Cluster& cluster, SiteId site, const Address& address) {
  FOG_TRY(check_ports_are_free(cluster, cluster.name(site), address));
  Description next = successor_of(cluster);
  next.members[site].address = address;
  return next;
}

Result<Description> with_leaving(const Cluster& cluster, SiteId site, std::optional<SiteId> heir) {
  if (heirs_of(cluster, site).empty()) {
    return bad_input("no site would be left to take over from {}", cluster.name(site));
  }
  if (heir && (*heir == site || cluster.is_leaving(*heir))) {
    return bad_input("{} cannot take over, as it is leaving itself", cluster.name(*heir));
  }
  Description next = successor_of(cluster);
  next.members[site].standing = Standing::leaving;
  next.members[site].heir = heir;
  return next;
}

Result<Description> with_staying(const Cluster& cluster, SiteId site) {
  if (!cluster.is_leaving(site)) {
    return bad_input("{} is not leaving", cluster.name(site));
  }
  Description next = successor_of(cluster);
  next.members[site].standing = Standing::member;
  next.members[site].heir.reset();
  return next;
}

Result<Description> without_site(const Cluster& cluster, SiteId site) {
  if (cluster.sites().size() == 1) {
    return bad_input("{} is the last site of the cluster", cluster.name(site));
  }
  std::vector<SiteId> orphans = cluster.children(site);
  cluster.sort_by_distance(site, orphans);
  const SiteId above = cluster.parent(site) ? *cluster.parent(site) : orphans.front();
  Description next = successor_of(cluster);
  for (const SiteId orphan : orphans) {
    next.members[orphan].parent = orphan == above ? std::nullopt : std::optional(above);
  }
  for (Description::Member& member : next.members) {
    if (member.heir == site) {
      member.heir.reset();
    }
  }
  next.members[site] = {.standing = Standing::removed};
  return next;
}

Result<Description> with_network(const Cluster& cluster, const Graph& graph, const Tree& tree) {
  std::vector<SiteId> ids;
  std::vector<bool> listed(cluster.size());
  for (const Graph::Site& site : graph.sites) {
    const std::optional<SiteId> id = cluster.find(site.name);
    if (!id) {
      return bad_input("the topology has {}, which is not in the cluster: see 'fog site add'",
                       site.name);
    }
    ids.push_back(*id);
    listed[*id] = true;
  }
  for (const SiteId site : cluster.sites()) {
    if (!listed[site]) {
      return bad_input("the topology lacks {}, which is in the cluster: see 'fog site remove'",
                       cluster.name(site));
    }
  }
  Description next = successor_of(cluster);
  for (std::size_t index = 0; index < ids.size(); ++index) {
    next.graph.sites[ids[index]] = graph.sites[index];
    const std::optional<std::size_t> parent = tree.parent[index];
    next.members[ids[index]].parent = parent ? std::optional(ids[*parent]) : std::nullopt;
  }
  next.graph.links.clear();
  for (const Graph::Link& link : graph.links) {
    next.graph.links.push_back(
        {ids[link.from], ids[link.to], link.latency_ms, link.bandwidth_mbps});
  }
  return next;
}

std::vector<SiteId> heirs_of(const Cluster& cluster, SiteId site) {
  std::vector<SiteId> heirs = cluster.others_by_distance(site);
  std::erase_if(heirs, [&](SiteId other) { return cluster.is_leaving(other); });
  if (const auto chosen = std::ranges::find(heirs, cluster.entry(site).heir);
      chosen != heirs.end()) {
    std::rotate(heirs.begin(), chosen, chosen + 1);
  }
  return heirs;
}

}  // namespace fog
