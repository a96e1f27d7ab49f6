#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "fog/base/sync.hpp"
#include "fog/net/site_context.hpp"
#include "fog/site/membership/cluster_store.hpp"
#include "fog/site/membership/config_version.hpp"

namespace fog {

/// Keeps a site's Cluster up to date. It takes a newer description from anyone, since the CA has
/// signed it, and stores it before it takes effect, unless its disk has failed.
///
/// It sends the description to its neighbours in the tree and to its former parent until they have
/// it. If such a site is down, it sends the description to that site's neighbours too. It also
/// offers the description on every new connection. So a site that was away catches up from whoever
/// it meets first. A cluster that has never changed sends nothing.
class Membership {
 public:
  /// `cluster` is the one in `site`.
  Membership(const SiteContext& site, Cluster& cluster, ClusterStore& store);

  /// `listener` is called once the site has stored a description that it is not in. Its Cluster
  /// stays as it was, and its owner should stop it.
  void on_removal(std::function<void()> listener) { on_removal_ = std::move(listener); }

 private:
  // Offers the description to one peer.
  struct Pusher {
    Pusher(Membership& owner, SiteId peer);

    bool insists = false;             // It retries, and tells a down peer's neighbours.
    std::uint64_t gone_round_in = 0;  // The generation for which it last told them.
    BackgroundJob job;
  };

  void tell_neighbours_of(SiteId site);
  void drop_idle_pushers();
  void tell(SiteId peer, bool insist);
  Task<Status> deliver(SiteId peer);
  Task<VersionedConfig> config();
  Task<Status> adopt(std::string text);
  Task<Status> adopt_unstored();
  bool is_in(const Cluster& next) const;

  Task<Reply<pb::OfferCluster>> on_offer(SiteId caller, Message<pb::OfferCluster> request);
  Task<Reply<pb::FetchCluster>> on_fetch(SiteId caller, Message<pb::FetchCluster> request);
  Task<Reply<pb::MeasureRoundTrips>> on_measure(SiteId caller,
                                                Message<pb::MeasureRoundTrips> request);

  SiteContext site_;
  Cluster& cluster_;
  ClusterStore& store_;
  pb::ConfigVersion version_;
  std::optional<VersionedConfig> config_;
  std::optional<std::string> unstored_;     // A newer description, which the disk did not take.
  std::map<SiteId, std::string> arriving_;  // By sender.
  std::map<SiteId, Pusher> pushers_;
  Semaphore adopting_;
  BackgroundJob storing_;
  std::function<void()> on_removal_;
};

}  // namespace fog
