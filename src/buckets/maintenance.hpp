#pragma once

#include <functional>
#include <optional>
#include <set>

#include "fog/buckets/gossip.hpp"

namespace fog::buckets {

/// A bucket's slow work. Every member tidies what is stable, and while anything is not, reconciles
/// with a random other member now and then. A bucket that is all stable sends nothing.
///
/// The member at the top of the tree also expires old versions, and finds what is stable. It picks
/// a cut, and waits until every member has that on disk; each says what else it has by then. A
/// member that has all of that too may count the cut as stable.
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
    std::set<SiteId> done;  // With this half of the round.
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
