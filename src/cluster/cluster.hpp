#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/base/time.hpp"
#include "fog/cluster/description.hpp"
#include "fog/treegen/tree.hpp"

namespace fog {

/// Callers that have a certificate from the CA but are not members. Of a Cluster's methods, only
/// `name`, `contains` and `latency` take them.
constexpr SiteId kAdministrator = 65535;  ///< Has the CA's key.
constexpr SiteId kNewcomer = 65534;       ///< Added in a generation not known here, or fog doctor.
constexpr bool is_guest(SiteId caller) {
  return caller >= kNewcomer;
}

/// What every site knows of all the others: their names and addresses, the physical links and the
/// location tree. A running site's Cluster changes, and a change invalidates every reference that
/// its methods have returned, so copy whatever must last across a `co_await`. Copies of a Cluster
/// are cheap, and share a cache of distances, so only one thread at a time may use them.
class Cluster {
 public:
  static constexpr std::size_t kMaxSites = kNewcomer;

  /// Checks that the names are distinct, that the members form one tree, and that the links reach
  /// them all.
  static Result<Cluster> create(Description description);
  /// The first generation, with no keys. `addresses` has one for each site.
  static Result<Cluster> create(Graph graph, const Tree& tree, std::vector<Address> addresses);

  const Description& description() const { return layout_->description; }
  /// Rises with every change.
  std::uint64_t generation() const { return description().generation; }
  const Graph& graph() const { return description().graph; }

  /// The members, in order of id. Those that are leaving are among them.
  const std::vector<SiteId>& sites() const { return layout_->sites; }
  /// One more than the highest id, removed sites included: the size of a table by SiteId.
  SiteId size() const { return static_cast<SiteId>(description().members.size()); }
  bool contains(SiteId site) const;
  /// It is handing over what it holds, and must be given nothing new.
  bool is_leaving(SiteId site) const;

  /// Only members are found.
  std::optional<SiteId> find(std::string_view name) const;
  /// The same for a name that a user gave: an unknown one is bad input.
  Result<SiteId> member(std::string_view name) const;
  const std::string& name(SiteId site) const;
  std::vector<std::string> names(std::span<const SiteId> sites) const;
  const Description::Member& entry(SiteId site) const { return description().members[site]; }
  const Address& address(SiteId site) const { return entry(site).address; }

  /// Who holds a certificate from the CA for `name` and `key`, first issued in the generation
  /// `issued`: a member, or kNewcomer. One that was removed or replaced is Code::unavailable.
  Result<SiteId> identify(std::string_view name, std::string_view key, std::uint64_t issued) const;

  SiteId root() const { return layout_->by_rank.front(); }
  /// A removed site has no parent and no children.
  std::optional<SiteId> parent(SiteId site) const { return entry(site).parent; }
  const std::vector<SiteId>& children(SiteId site) const { return layout_->children[site]; }
  /// The site itself, then each ancestor up to the root.
  std::vector<SiteId> path_to_root(SiteId site) const;
  /// The members level by level, from the root down: the order in which they stand in for it.
  const std::vector<SiteId>& by_rank() const { return layout_->by_rank; }

  /// One way, over the fastest route. Distances are cached by `from`.
  Duration latency(SiteId from, SiteId to) const;
  /// One way, along the tree's links.
  Duration latency_to_root(SiteId site) const;
  /// Nearest to `from` first; equally near ones by index.
  void sort_by_distance(SiteId from, std::vector<SiteId>& sites) const;
  /// Every member but `from`, nearest first.
  std::vector<SiteId> others_by_distance(SiteId from) const;

  /// Has `listener` called after each change, in the same turn, with the Cluster as it was before.
  /// It must stay callable for as long as this changes. A copy of the Cluster has no listeners.
  void on_change(std::function<void(const Cluster& before)> listener) const;
  /// Takes the content of `next`, while each name keeps the id that it has here.
  void become(const Cluster& next);
  /// Whether the site knows of a newer description than this one. `become` ends that.
  bool is_outdated() const { return outdated_; }
  void set_outdated() { outdated_ = true; }

 private:
  struct Layout {
    Description description;
    std::vector<SiteId> sites;
    std::vector<SiteId> by_rank;
    std::vector<std::vector<SiteId>> children;
    std::map<std::string, SiteId, std::less<>> by_name;
    mutable std::map<SiteId, std::vector<double>> latencies_ms;
  };

  // Listeners belong to one Cluster object, so copying and assignment leave them alone.
  struct Watchers {
    Watchers() = default;
    Watchers(const Watchers& /*other*/) {}
    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment,cert-oop54-cpp): it copies nothing.
    Watchers& operator=(const Watchers& /*other*/) { return *this; }
    ~Watchers() = default;

    std::vector<std::function<void(const Cluster&)>> listeners;
  };

  explicit Cluster(std::shared_ptr<const Layout> layout) : layout_(std::move(layout)) {}
  static Status link_tree(Layout& layout);
  Description in_own_order(const Description& other) const;

  std::shared_ptr<const Layout> layout_;
  bool outdated_ = false;
  mutable Watchers watchers_;
};

}  // namespace fog
