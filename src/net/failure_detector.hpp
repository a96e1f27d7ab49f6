#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/background_job.hpp"
#include "fog/base/sync.hpp"
#include "fog/cluster/cluster.hpp"

namespace fog {

/// This site's one answer to "is that site up, and since when?".
///
/// Ordinary traffic costs nothing to observe, so every call reports its outcome here. A failed call
/// makes a site *unreachable*, until anything is heard from it. The site is also *silent* if the
/// call failed by a timeout and not by a quick refusal. Only a failed probe makes a site *down*,
/// and only a successful probe brings it up again, because a site may still send while it cannot
/// receive or its disk has failed. A site that has been down for the grace period is *gone*.
class FailureDetector {
 public:
  using Check = std::function<Task<Status>(SiteId)>;

  /// `ping` tries a silent site again. It is also the probe, until `set_probe`.
  FailureDetector(Runtime& runtime, const Cluster& cluster, SiteId self, Check ping);
  void set_probe(Check check, Duration grace);

  // What traffic shows.

  void heard_from(SiteId site);
  void measured(SiteId site, Duration round_trip);
  /// An attempt to reach the site has failed after `took`.
  void failed(SiteId site, Duration took, std::string_view why);
  /// The site was removed, or is another machine now.
  void forget(SiteId site);

  /// Smoothed as TCP does, starting from the latency in the topology.
  Duration round_trip(SiteId site) const { return estimate(site).mean; }
  bool is_measured(SiteId site) const;
  /// How long a prompt answer may take before it counts as late.
  Duration timeout(SiteId site) const;

  /// For status displays. Gives nothing until the site has been tried, or while it may just be
  /// starting.
  std::optional<bool> is_reachable(SiteId site) const;
  /// A quick refusal is cheap to learn again and may end at any moment, so it is not silence.
  bool is_silent(SiteId site) const;
  std::vector<SiteId> silent_sites() const;
  /// Like `is_silent`, for a caller that then tries the site last. It also pings a silent site in
  /// the background, at most once a second, so that the site is not avoided for ever.
  bool should_avoid(SiteId site);

  // What probes show. A site is probed regularly while it is watched or down.

  /// Replaces the sites that are watched under that key.
  void watch(const std::string& key, std::vector<SiteId> sites);
  /// Probes the site at once, in the background.
  void suspect(SiteId site) { start_probe(site); }
  /// Probes the sites at once, and waits for the outcome until the deadline.
  Task<> probe(std::vector<SiteId> sites, Instant deadline);

  std::optional<Instant> down_since(SiteId site) const { return peer(site).down_since; }
  bool is_down(SiteId site) const { return down_since(site).has_value(); }
  bool is_gone(SiteId site) const;
  /// True once the site's probes have failed for that long, and false as soon as it is not down.
  Task<bool> wait_until_down_for(SiteId site, Duration duration);
  /// `listener` is called, and `changes` rises, when `is_down` or `is_gone` changes for any site.
  void on_change(std::function<void()> listener) { listeners_.push_back(std::move(listener)); }
  std::uint64_t changes() const { return changes_; }

 private:
  struct Estimate {
    Duration mean;
    Duration deviation;
  };
  struct Peer {
    std::optional<Estimate> estimate;
    std::optional<Instant> unreachable_since;
    std::optional<bool> is_reachable;  // As last logged.
    std::optional<Instant> next_ping;  // Set while it is silent.
    std::optional<Instant> down_since;
    Instant last_probed;
    bool is_gone = false;
  };

  const Peer& peer(SiteId site) const;
  Estimate estimate(SiteId site) const;
  Task<Status> probe_round();
  void keep_probing();
  Future<bool> start_probe(SiteId site);
  Task<bool> run_probe(SiteId site);
  Task<> await_grace_period(SiteId site);
  void announce_change();

  Runtime& runtime_;
  const Cluster& cluster_;
  SiteId self_;
  Check ping_;
  Check probe_;
  Duration grace_ = 10min;
  std::map<SiteId, Peer> peers_;
  std::map<std::string, std::vector<SiteId>> watched_;
  std::map<SiteId, Future<bool>> probes_;  // Those under way.
  std::map<SiteId, Condition> probed_;
  Semaphore probe_places_;
  BackgroundJob rounds_;
  std::vector<std::function<void()>> listeners_;
  std::uint64_t changes_ = 0;
};

}  // namespace fog
