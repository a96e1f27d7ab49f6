#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>

#include "fog/buckets/copier.hpp"
#include "fog/buckets/initial_sync.hpp"
#include "fog/buckets/replica.hpp"

namespace fog::buckets {

/// Keeps one Replica in step with those of the other members. It has a link to each neighbour in
/// the members' tree, and routes round a neighbour that is down or takes no commits. A link begins
/// by comparing vectors. After that it pushes each new commit, and sends nothing while there is
/// none.
class Gossip {
 public:
  struct Route {
    std::set<SiteId> next;     ///< Where commits go from here.
    std::set<SiteId> avoided;  ///< Members that are routed round, and retried now and then.
  };

  explicit Gossip(Replica& replica);

  /// Anti-entropy with any member, in the background: each sends what the other lacks.
  void reconcile(SiteId member);
  /// The current route, which also avoids the sites in `unreachable`.
  Route route(const std::set<SiteId>& unreachable = {}) const;

  /// Whether some other member is known to have the entry.
  bool has_spread(const pb::Dot& entry) const;

  InitialSync& initial_sync() { return initial_sync_; }

  /// Fails if `state` comes from another creation of the bucket, which means that the two sites
  /// have yet to merge the bucket's records.
  Status check_same_creation(const pb::ReplicaState& state) const;
  /// A request that makes the member which gets it push the commits that this site lacks.
  pb::CompareNames comparison() const;
  pb::CompareNames::Reply answer(SiteId caller, const pb::CompareNames& request);
  Task<Result<pb::PushNames::Reply>> answer(SiteId caller, const pb::PushNames& request);

 private:
  struct Link {
    Link(Runtime& runtime, SiteId site) : peer(site), woken(runtime) {}

    SiteId peer;
    bool compared = false;
    std::uint64_t run = 0;
    VersionVector has;  // The peer has at least this, for as long as its `run` lasts.
    std::optional<Instant> stalled_since;  // The first failure since the last successful push.
    bool working = false;
    Condition woken;
  };

  void wake();
  void rewire();
  void compare_again();
  Link& link_to(SiteId peer);
  bool should_go_round(SiteId peer) const;
  bool is_wanted(SiteId peer) const;
  bool has_work(const Link& link) const;
  void start(Link& link);
  Task<> work(Link& link);
  Task<Status> compare(Link& link);
  Task<Status> push(Link& link);
  pb::ReplicaState own_state(const VersionVector& asked = {}) const;
  static void learn(Link& link, const pb::ReplicaState& state);
  void act_on(SiteId peer, const pb::ReplicaState& state);

  Replica& replica_;
  const SiteContext& site_;
  Copier copier_;
  InitialSync initial_sync_;
  std::int64_t created_ns_ = 0;  // The creation of the bucket for which the links were compared.
  std::map<SiteId, Link> links_;
  Route route_;
  Instant route_expires_ = Instant::min();
  std::uint64_t record_changes_ = 0;
};

}  // namespace fog::buckets
