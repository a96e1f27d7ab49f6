#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "fog/base/time.hpp"
#include "fog/cluster/cluster.hpp"

namespace fog {

/// What has passed over the RPC connections with one peer.
struct Traffic {
  std::uint64_t bytes_sent = 0;
  std::uint64_t bytes_received = 0;
  std::uint64_t open_calls = 0;  ///< Ours, that have no reply yet.
};

/// What one site has learnt of the others: how long their round trips take, and who is silent.
class PeerHealth {
 public:
  PeerHealth(const Cluster& cluster, SiteId self) : cluster_(cluster), self_(self) {}

  /// Smoothed as TCP does, starting from the topology's figure.
  Duration round_trip(SiteId site) const { return estimate(site).mean; }
  bool is_measured(SiteId site) const { return estimates_.contains(site); }
  /// How long a prompt answer may take before it counts as late.
  Duration timeout(SiteId site) const;
  void measured(SiteId site, Duration round_trip);

  void heard_from(SiteId site);
  /// An attempt to reach it has failed after `took`. A quick refusal is cheap to learn again and
  /// may end at any moment, so only a slow failure makes the site count as silent.
  void failed(SiteId site, Duration took, Instant now, std::string_view why);
  /// It was removed, or is another machine now.
  void forget(SiteId site);

  bool is_silent(SiteId site) const { return next_probe_.contains(site); }
  std::vector<SiteId> silent_sites() const;
  /// Whether it is time to try a silent site again. It says so once in each interval.
  bool probe_due(SiteId site, Instant now);

  /// For people, and not for decisions: whether it is silent or refuses. Nothing if it is not
  /// known.
  std::optional<bool> is_down(SiteId site) const;

  /// The reference lasts as long as this.
  Traffic& traffic(SiteId site) { return traffic_[site]; }
  const std::map<SiteId, Traffic>& traffic() const { return traffic_; }

 private:
  struct Estimate {
    Duration mean;
    Duration deviation;
  };
  struct Reach {
    std::optional<bool> is_down;
    std::optional<Instant> first_failure;
  };

  Estimate estimate(SiteId site) const;

  const Cluster& cluster_;
  SiteId self_;
  std::map<SiteId, Estimate> estimates_;
  std::map<SiteId, Instant> next_probe_;  // Has exactly the silent sites.
  std::map<SiteId, Reach> reaches_;
  std::map<SiteId, Traffic> traffic_;
};

}  // namespace fog
