#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "fog/buckets/gossip.hpp"
#include "fog/proto/strict.pb.h"

namespace fog::buckets {

/// A home's right to order its bucket's requests. It has that once it has every receipt that any
/// site has, and no earlier home can make more. Each run asks the members for their heads, and is
/// content with
///
///   - the answer of the home before it, which gives that only once; or
///   - the answers of all; or
///   - whichever answers come, if its own disk says that it had the right when it last ran.
///
/// A disk that was restored from a backup says so too. It is found out by any receipt that it
/// lacks, whenever that turns up, and from then on its word counts for nothing.
class Leadership {
 public:
  Leadership(Replica& replica, Gossip& gossip);

  /// For the site that has just created the bucket.
  void begin();
  /// Ask under the Replica's lock, which `answer` waits for.
  bool is_held() const;
  /// Makes it held, or says what that waits for.
  Task<Status> secure();
  /// A member has `seen`. If this site does not, its disk has gone back in time.
  void compare(SiteId member, const pb::Position& seen);

  Task<Result<pb::PollOrder::Reply>> answer(pb::PollOrder request);

 private:
  Task<Status> acquire();

  Replica& replica_;
  Gossip& gossip_;
  const SiteContext& site_;
  SharedRounds acquisitions_;
  std::uint64_t held_under_ = 0;  // The id of an Arbiter, which may since have been replaced.
  std::optional<std::pair<std::uint64_t, WriterId>>
      successor_;  // An Arbiter's id, and its home's run.
};

}  // namespace fog::buckets
