#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>

#include "fog/buckets/copier.hpp"
#include "fog/buckets/initial_sync.hpp"
#include "fog/buckets/replica.hpp"

namespace fog::buckets {

/// Keeps one Replica in step with the other members'. It has a link to each neighbour in their
/// tree, and goes round one that is down. A link begins by comparing vectors; after that it pushes
/// each commit as it comes, and is silent while there is none.
class Gossip {
 public:
  struct Route {
    std::set<SiteId> next;     ///< Where commits go from here.
    std::set<SiteId> avoided;  ///< Those that are gone round, and tried again now and then.
  };

  explicit Gossip(Replica& replica);

  /// Anti-entropy with any member, in the background: each sends what the other lacks.
  void reconcile(SiteId member);
  /// Goes round `unreachable` too.
  Route route(const std::set<SiteId>& unreachable = {}) const;

  /// Whether some other member is known to have the entry.
  bool has_spread(const pb::Dot& entry) const;

  InitialSync& initial_sync() { return initial_sync_; }

  /// Fails if `state` is of another creation of the bucket, whose settings have yet to be merged.
  Status check_same_creation(const pb::ReplicaState& state) const;
  /// A member that answers this sends what this site lacks.
  pb::CompareNames comparison() const;
  pb::CompareNames::Reply answer(SiteId caller, const pb::CompareNames& request);
  Task<Result<pb::PushNames::Reply>> answer(SiteId caller, const pb::PushNames& request);

 private:
  struct Link {
    Link(Runtime& runtime, SiteId site) : peer(site), woken(runtime) {}

    SiteId peer;
    bool compared = false;
    std::uint64_t run = 0;
    VersionVector has;  // At least this, for as long as that run of the peer lasts.
    std::optional<Instant> stalled_since;  // The peer has taken no commits since, for any reason.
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
  std::int64_t created_ns_ = 0;  // Under which the links were compared.
  std::map<SiteId, Link> links_;
  Route route_;
  Instant route_expires_ = Instant::min();
  std::uint64_t record_changes_ = 0;
};

}  // namespace fog::buckets
