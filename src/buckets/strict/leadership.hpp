#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "fog/buckets/gossip.hpp"
#include "fog/proto/strict.pb.h"

namespace fog::buckets {

/// A home's right to order its bucket's requests. A home has leadership once it has every receipt
/// that any site has, and no earlier home can make more. To acquire it, each run of the home asks
/// the members for their heads, and needs one of these:
///
///   - a handover from the previous home, which hands over to only one successor; or
///   - the answers of all members; or
///   - whichever answers come, if its own disk says that it had leadership when it last ran.
///
/// A disk that was restored from a backup may wrongly say so too. The first receipt that turns up
/// and that the disk lacks exposes this, and the home then needs one of the first two.
class Leadership {
 public:
  Leadership(Replica& replica, Gossip& gossip);

  /// For the site that has just created the bucket.
  void begin();
  /// Call it under the Replica's lock. `answer` takes that lock, so leadership cannot be handed
  /// over meanwhile.
  bool is_held() const;
  /// Acquires leadership unless it is held. The error says what the home is waiting for.
  Task<Status> secure();
  /// Takes note that `member` has reached `seen`. If this site has not, it gives up any leadership,
  /// because its disk has gone back in time, and fetches what it lacks.
  void compare(SiteId member, const pb::Position& seen);

  Task<Result<pb::PollOrder::Reply>> answer(pb::PollOrder request);

 private:
  Task<Status> acquire();

  Replica& replica_;
  Gossip& gossip_;
  const SiteContext& site_;
  SharedRounds acquisitions_;
  std::uint64_t held_under_ = 0;  // The id of an Arbiter, which may since have been replaced.
  // The home that this site has handed over to: its Arbiter's id, and its run.
  std::optional<std::pair<std::uint64_t, WriterId>> successor_;
};

}  // namespace fog::buckets
