#include "fog/cluster/cluster.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fog/base/check.hpp"
#include "fog/topology/shortest_paths.hpp"

namespace fog {
namespace {

// Room for every distance among 2,000 sites.
constexpr std::size_t kMaxCachedDistances = 4'000'000;

}  // namespace

std::string format_endpoint(std::string_view host, std::uint16_t port) {
  return host.find(':') == std::string_view::npos ? fmt::format("{}:{}", host, port)
                                                  : fmt::format("[{}]:{}", host, port);
}

Result<Cluster> Cluster::create(Graph graph, const Tree& tree, std::vector<Address> addresses) {
  const std::size_t count = graph.sites.size();
  FOG_CHECK(tree.parent.size() == count && addresses.size() == count);
  if (count == 0 || count > kMaxSites) {
    return bad_input("a cluster has 1 to {} sites, not {}", kMaxSites, count);
  }
  Cluster cluster;
  cluster.graph_ = std::move(graph);
  cluster.root_ = static_cast<SiteId>(tree.root);
  cluster.members_.resize(count);
  for (SiteId site = 0; site < cluster.size(); ++site) {
    if (!cluster.by_name_.emplace(cluster.name(site), site).second) {
      return bad_input("two sites are called {}", cluster.name(site));
    }
    cluster.members_[site].address = std::move(addresses[site]);
    if (const std::optional<std::size_t> parent = tree.parent[site]) {
      cluster.members_[site].parent = static_cast<SiteId>(*parent);
      cluster.members_[*parent].children.push_back(site);
    }
  }
  FOG_TRY(cluster.check_tree());
  return cluster;
}

Status Cluster::check_tree() const {
  if (parent(root_)) {
    return bad_input("the tree has no root: every site has a parent");
  }
  std::vector<bool> under_root(size());
  for (std::vector<SiteId> next{root_}; !next.empty();) {
    const SiteId site = next.back();
    next.pop_back();
    under_root[site] = true;
    next.insert(next.end(), children(site).begin(), children(site).end());
  }
  const ShortestPaths paths = shortest_paths(graph_, root_);
  for (SiteId site = 0; site < size(); ++site) {
    if (!under_root[site]) {
      return bad_input("the parents of {} do not lead to the root, {}", name(site), name(root_));
    }
    if (std::isinf(paths.latency_ms[site])) {
      return bad_input("no links lead from {} to {}", name(site), name(root_));
    }
  }
  return ok();
}

std::optional<SiteId> Cluster::find(std::string_view name) const {
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? std::nullopt : std::optional(found->second);
}

Result<SiteId> Cluster::member(std::string_view name) const {
  if (const std::optional<SiteId> site = find(name)) {
    return *site;
  }
  return bad_input("the cluster has no site called {:?}", name);
}

std::vector<std::string> Cluster::names(std::span<const SiteId> sites) const {
  std::vector<std::string> names;
  for (const SiteId site : sites) {
    names.push_back(name(site));
  }
  return names;
}

std::vector<SiteId> Cluster::path_to_root(SiteId site) const {
  std::vector<SiteId> path{site};
  while (const std::optional<SiteId> above = parent(path.back())) {
    path.push_back(*above);
  }
  return path;
}

Duration Cluster::latency(SiteId from, SiteId to) const {
  auto row = latencies_ms_.find(from);
  if (row == latencies_ms_.end()) {
    if (latencies_ms_.size() * size() >= kMaxCachedDistances) {
      latencies_ms_.clear();
    }
    row = latencies_ms_.emplace(from, shortest_paths(graph_, from).latency_ms).first;
  }
  return from_ms(row->second[to]);
}

Duration Cluster::latency_to_root(SiteId site) const {
  Duration total{};
  for (; site != root_; site = *parent(site)) {
    total += latency(site, *parent(site));
  }
  return total;
}

void Cluster::sort_by_distance(SiteId from, std::vector<SiteId>& sites) const {
  std::ranges::sort(sites, {}, [&](SiteId site) { return std::pair(latency(from, site), site); });
}

std::vector<SiteId> Cluster::others_by_distance(SiteId from) const {
  std::vector<SiteId> others;
  for (SiteId site = 0; site < size(); ++site) {
    if (site != from) {
      others.push_back(site);
    }
  }
  sort_by_distance(from, others);
  return others;
}

}  // namespace fog
