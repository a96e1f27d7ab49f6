#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "fog/cluster/cluster.hpp"
#include "fog/sim/world.hpp"
#include "fog/treegen/topology/shortest_paths.hpp"

namespace fog {

class SimNetwork;

/// The simulated wires between a cluster's sites. Packets take the fastest route, with the links'
/// latencies and bandwidths. A cut link is not routed around, except through `route_by`.
class Internet {
 public:
  static constexpr double kDefaultBandwidthMbps = 1000;

  /// One direction of a link.
  struct Wire {
    double loss = 0;   ///< The share of packets that it drops. At 1 it is cut.
    Duration delay{};  ///< On top of the link's latency.
    std::uint64_t bytes_carried = 0;
    Instant busy_until;
  };

  /// When a packet has left its sender, and when it arrives.
  struct Passage {
    Instant departure;
    Instant arrival;
  };

  Internet(World& world, const Cluster& cluster);

  World& world() const { return world_; }
  /// The sites and links as they physically are, whatever the sites believe.
  const Cluster& cluster() const { return cluster_; }
  /// `larger` has more sites and links after the present ones.
  void extend(const Cluster& larger);

  /// The direction of the graph's link `link` that leaves the site `from`.
  const Wire& wire(std::size_t link, SiteId from) const;
  void set_loss(std::size_t link, SiteId from, double loss);
  void set_delay(std::size_t link, SiteId from, Duration delay);

  /// From now on packets take the routes that are fastest in `costs`, which is the cluster's graph
  /// with other latencies. Their real latencies stay as they were.
  void route_by(Graph costs);

  /// Lets streams open in no time, as if every two sites had connected beforehand.
  void set_instant_handshakes(bool instant) { instant_handshakes_ = instant; }
  bool has_instant_handshakes() const { return instant_handshakes_; }

  /// Drops all that `from` sends to `to`, whatever the route. The other direction is untouched.
  void block(SiteId from, SiteId to);
  /// Blocks both ways between `side` and all other sites.
  void partition(const std::vector<SiteId>& side);
  /// Ends every block and every loss.
  void heal();

  /// Each packet takes up to this much longer, so that datagrams overtake each other.
  void set_jitter(Duration jitter) { jitter_ = jitter; }

  /// That share of the requests and replies on streams arrive a second time, up to seconds later.
  void set_duplication(double share) { duplication_ = share; }
  double duplication() const { return duplication_; }

  /// A host without power does not answer. A host with power and no process refuses connections.
  void set_powered(SiteId site, bool powered);
  bool is_powered(SiteId site) const { return hosts_[site].powered; }
  void attach(SiteId site, SimNetwork* process) { hosts_[site].process = process; }
  SimNetwork* process_at(SiteId site) const { return hosts_[site].process; }

  /// Whether packets can get from one to the other, and back.
  bool connects(SiteId a, SiteId b);
  /// Carries one packet, or loses it.
  std::optional<Passage> carry(SiteId from, SiteId to, std::size_t size);
  /// Calls `retry` once, after the next change that may have opened a route.
  void on_repair(std::function<void()> retry) { stalled_.push_back(std::move(retry)); }

 private:
  struct Host {
    bool powered = true;
    SimNetwork* process = nullptr;
  };
  struct Hop {
    std::size_t link;
    std::size_t direction;
  };

  std::size_t direction(std::size_t link, std::size_t from) const;
  std::vector<Hop> route(SiteId from, SiteId to);
  bool is_open(SiteId from, SiteId to);
  void repaired();

  World& world_;
  Cluster cluster_;
  std::vector<Host> hosts_;
  std::vector<std::array<Wire, 2>> wires_;
  Graph costs_;
  std::map<SiteId, ShortestPaths> routes_to_;
  std::set<std::pair<SiteId, SiteId>> blocked_;
  Duration jitter_{};
  double duplication_ = 0;
  bool instant_handshakes_ = false;
  std::vector<std::function<void()>> stalled_;
};

}  // namespace fog
