#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/base/time.hpp"
#include "fog/topology/graph.hpp"
#include "fog/treegen/tree.hpp"

namespace fog {

/// A site's index in its Cluster. It is for memory only: the wire and the disk carry names.
using SiteId = std::uint16_t;

/// Where a site listens.
struct Address {
  std::string host;  ///< A name, or an IPv4 or IPv6 address.
  std::uint16_t rpc_port = 0;
  std::uint16_t dns_port = 0;
};

/// "host:port", with brackets around an IPv6 address.
std::string format_endpoint(std::string_view host, std::uint16_t port);

/// What every site knows of all the others: their names and addresses, the physical links and the
/// location tree. It never changes. It caches distances, so it is for one thread at a time.
class Cluster {
 public:
  static constexpr std::size_t kMaxSites = 65535;

  /// Checks that the names are distinct, that `tree` is one tree, and that the links reach every
  /// site. `addresses` has one for each site.
  static Result<Cluster> create(Graph graph, const Tree& tree, std::vector<Address> addresses);

  SiteId size() const { return static_cast<SiteId>(members_.size()); }
  const Graph& graph() const { return graph_; }

  std::optional<SiteId> find(std::string_view name) const;
  /// The same for a name that a user gave: an unknown one is bad input.
  Result<SiteId> member(std::string_view name) const;
  const std::string& name(SiteId site) const { return graph_.sites[site].name; }
  std::vector<std::string> names(std::span<const SiteId> sites) const;
  const Address& address(SiteId site) const { return members_[site].address; }

  SiteId root() const { return root_; }
  std::optional<SiteId> parent(SiteId site) const { return members_[site].parent; }
  const std::vector<SiteId>& children(SiteId site) const { return members_[site].children; }
  /// The site itself, then each ancestor up to the root.
  std::vector<SiteId> path_to_root(SiteId site) const;

  /// One way, over the fastest route. Distances are cached by `from`.
  Duration latency(SiteId from, SiteId to) const;
  /// One way, along the tree's links.
  Duration latency_to_root(SiteId site) const;
  /// Nearest to `from` first; equally near ones by index.
  void sort_by_distance(SiteId from, std::vector<SiteId>& sites) const;
  /// Every site but `from`, nearest first.
  std::vector<SiteId> others_by_distance(SiteId from) const;

 private:
  struct Member {
    Address address;
    std::optional<SiteId> parent;
    std::vector<SiteId> children;
  };

  Cluster() = default;
  Status check_tree() const;

  Graph graph_;
  std::vector<Member> members_;
  std::map<std::string, SiteId, std::less<>> by_name_;
  SiteId root_ = 0;
  mutable std::map<SiteId, std::vector<double>> latencies_ms_;
};

}  // namespace fog
