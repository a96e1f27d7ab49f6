#pragma once

#include <functional>
#include <optional>
#include <set>

#include "fog/buckets/gossip.hpp"

namespace fog::buckets {

/// A bucket's background work. Every member trims its log and releases content as far as commits
/// are stable. While any commit is not stable, it also reconciles with a random other member now
/// and then. A bucket whose commits are all stable sends nothing.
///
/// The maintainer, which is the member at the top of the tree, also expires old versions and finds
/// what is stable. It does that in rounds of two phases. First it takes its own vector as the cut,
/// and waits until every member has the cut on disk. Each member replies with its vector, and
/// together these form the horizon. Then the maintainer announces the cut, and each member marks it
/// as stable once that member has the whole horizon.
class Maintenance {
 public:
  /// `expire` drops what the bucket no longer keeps.
  Maintenance(Replica& replica, Gossip& gossip, std::function<Task<Status>()> expire);

  Task<Result<pb::PollNames::Reply>> answer(const pb::PollNames& request);

 private:
  struct Round {
    VersionVector cut;
    VersionVector horizon;         // All that the members had when they had the cut.
    std::uint64_t generation = 0;  // Of the cluster.
    bool announcing = false;
    std::set<SiteId> done;  // The members that have answered in this phase.
  };

  Task<Status> run();
  bool is_settled() const;
  Task<Status> work();
  Task<> advance_round();
  Task<bool> poll_members(VersionVector needed, VersionVector stable);
  Task<bool> poll(SiteId member, const pb::PollNames& request);

  Replica& replica_;
  Gossip& gossip_;
  std::function<Task<Status>()> expire_;
  const SiteContext& site_;
  BackgroundJob job_;
  Backoff unsettled_pauses_;
  std::optional<Round> round_;
};

}  // namespace fog::buckets
