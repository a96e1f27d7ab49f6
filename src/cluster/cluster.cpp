#include "fog/cluster/cluster.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fog/base/check.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"

namespace fog {
namespace {

// Room for every distance among 2,000 sites.
constexpr std::size_t kMaxCachedDistances = 4'000'000;
// To a guest, or to a removed site that has no links left.
constexpr Duration kUnknownLatency = 150ms;

}  // namespace

std::string format_endpoint(std::string_view host, std::uint16_t port) {
  return host.find(':') == std::string_view::npos ? fmt::format("{}:{}", host, port)
                                                  : fmt::format("[{}]:{}", host, port);
}

Result<Cluster> Cluster::create(Graph graph, const Tree& tree, std::vector<Address> addresses) {
  FOG_CHECK(tree.parent.size() == graph.sites.size() && addresses.size() == graph.sites.size());
  Description first{.graph = std::move(graph)};
  for (std::size_t site = 0; site < addresses.size(); ++site) {
    Description::Member& added = first.members.emplace_back();
    added.address = std::move(addresses[site]);
    added.parent = tree.parent[site];
  }
  return create(std::move(first));
}

Result<Cluster> Cluster::create(Description description) {
  const std::size_t count = description.graph.sites.size();
  FOG_CHECK(description.members.size() == count);
  if (count == 0 || count > kMaxSites) {
    return bad_input("a cluster has 1 to {} sites, not {}", kMaxSites, count);
  }
  auto layout = std::make_shared<Layout>();
  layout->description = std::move(description);
  for (std::size_t site = 0; site < count; ++site) {
    const std::string& site_name = layout->description.graph.sites[site].name;
    if (!layout->by_name.emplace(site_name, site).second) {
      return bad_input("two sites are called {}", site_name);
    }
    Description::Member& own = layout->description.members[site];
    if (own.standing == Description::Standing::removed) {
      own.parent.reset();
    } else {
      layout->sites.push_back(static_cast<SiteId>(site));
    }
  }
  FOG_TRY(link_tree(*layout));
  return Cluster(std::move(layout));
}

Status Cluster::link_tree(Layout& layout) {
  const Description& described = layout.description;
  layout.children.resize(described.members.size());
  for (const SiteId site : layout.sites) {
    if (const std::optional<SiteId> above = described.members[site].parent) {
      layout.children[*above].push_back(site);
    } else {
      layout.by_rank = {site};
    }
  }
  if (layout.by_rank.empty()) {
    return bad_input("the tree has no root: every site has a parent");
  }
  std::vector<bool> under_root(described.members.size());
  for (std::size_t next = 0; next < layout.by_rank.size(); ++next) {
    const SiteId site = layout.by_rank[next];
    under_root[site] = true;
    layout.by_rank.insert(layout.by_rank.end(), layout.children[site].begin(),
                          layout.children[site].end());
  }
  const std::string& top = described.graph.sites[layout.by_rank.front()].name;
  const ShortestPaths paths = shortest_paths(described.graph, layout.by_rank.front());
  for (const SiteId site : layout.sites) {
    const std::string& site_name = described.graph.sites[site].name;
    if (!under_root[site]) {
      return bad_input("the parents of {} do not lead to the root, {}", site_name, top);
    }
    if (std::isinf(paths.latency_ms[site])) {
      return bad_input("no links lead from {} to {}", site_name, top);
    }
  }
  return ok();
}

bool Cluster::contains(SiteId site) const {
  return site < size() && entry(site).standing != Description::Standing::removed;
}

bool Cluster::is_leaving(SiteId site) const {
  return entry(site).standing == Description::Standing::leaving;
}

std::optional<SiteId> Cluster::find(std::string_view name) const {
  const auto found = layout_->by_name.find(name);
  const bool is_member = found != layout_->by_name.end() && contains(found->second);
  return is_member ? std::optional(found->second) : std::nullopt;
}

const std::string& Cluster::name(SiteId site) const {
  static const std::string administrator = "the administrator";
  static const std::string newcomer = "a new site";
  if (is_guest(site)) {
    return site == kAdministrator ? administrator : newcomer;
  }
  return graph().sites[site].name;
}

Result<SiteId> Cluster::identify(std::string_view name, std::string_view key,
                                 std::uint64_t issued) const {
  const std::optional<SiteId> site = find(name);
  if (site && (entry(*site).key.empty() || entry(*site).key == key)) {
    return *site;
  }
  if (issued > generation()) {
    return kNewcomer;
  }
  if (site) {
    return unavailable("its certificate is that of an earlier site called {}", name);
  }
  return unavailable("its certificate names {:?}, which is not in the cluster", name);
}

Result<SiteId> Cluster::member(std::string_view name) const {
  if (const std::optional<SiteId> site = find(name)) {
    return *site;
  }
  if (layout_->by_name.contains(name)) {
    return bad_input("{} was removed from the cluster", name);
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
  if (is_guest(from) || is_guest(to)) {
    return kUnknownLatency;
  }
  auto& cache = layout_->latencies_ms;
  auto row = cache.find(from);
  if (row == cache.end()) {
    if (cache.size() * size() >= kMaxCachedDistances) {
      cache.clear();
    }
    row = cache.emplace(from, shortest_paths(graph(), from).latency_ms).first;
  }
  return std::isinf(row->second[to]) ? kUnknownLatency : from_ms(row->second[to]);
}

Duration Cluster::latency_to_root(SiteId site) const {
  Duration total{};
  for (; parent(site); site = *parent(site)) {
    total += latency(site, *parent(site));
  }
  return total;
}

void Cluster::sort_by_distance(SiteId from, std::vector<SiteId>& sites) const {
  std::ranges::sort(sites, {}, [&](SiteId site) { return std::pair(latency(from, site), site); });
}

std::vector<SiteId> Cluster::others_by_distance(SiteId from) const {
  std::vector<SiteId> others = sites();
  std::erase(others, from);
  sort_by_distance(from, others);
  return others;
}

void Cluster::on_change(std::function<void(const Cluster&)> listener) const {
  watchers_.listeners.push_back(std::move(listener));
}

void Cluster::become(const Cluster& next) {
  const Cluster before = *this;
  const auto& ours = graph().sites;
  const auto& theirs = next.graph().sites;
  const bool same_ids =
      std::ranges::mismatch(ours, theirs, {}, &Graph::Site::name, &Graph::Site::name).in1 ==
      ours.end();
  layout_->latencies_ms.clear();
  layout_ = same_ids ? next.layout_ : create(in_own_order(next.description())).value().layout_;
  outdated_ = false;
  const auto listeners = watchers_.listeners;  // One may add another.
  for (const auto& listener : listeners) {
    listener(before);
  }
}

// Changes only append to the list of sites, but two concurrent changes may append different sites.
Description Cluster::in_own_order(const Description& other) const {
  Description merged{other.generation, other.signature, {.sites = graph().sites}};
  merged.members.resize(size(), {.standing = Description::Standing::removed});
  std::vector<SiteId> ids;
  for (const Graph::Site& site : other.graph.sites) {
    const auto known = layout_->by_name.find(site.name);
    ids.push_back(known == layout_->by_name.end() ? static_cast<SiteId>(merged.members.size())
                                                  : known->second);
    merged.members.resize(std::max<std::size_t>(merged.members.size(), ids.back() + 1));
    merged.graph.sites.resize(merged.members.size());
    merged.graph.sites[ids.back()] = site;
  }
  const auto own_id = [&](std::optional<SiteId> site) {
    return site ? std::optional(ids[*site]) : std::nullopt;
  };
  for (std::size_t site = 0; site < ids.size(); ++site) {
    Description::Member& moved = merged.members[ids[site]] = other.members[site];
    moved.parent = own_id(moved.parent);
    moved.heir = own_id(moved.heir);
  }
  for (const Graph::Link& link : other.graph.links) {
    merged.graph.links.push_back(
        {ids[link.from], ids[link.to], link.latency_ms, link.bandwidth_mbps});
  }
  return merged;
}

}  // namespace fog
