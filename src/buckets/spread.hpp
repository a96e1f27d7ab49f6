#pragma once

#include <cstdint>
#include <optional>
#include <set>

#include "fog/buckets/gossip.hpp"

namespace fog::buckets {

/// Finds out when a commit has reached every member, by a request that follows the commit along the
/// tree.
class Spread {
 public:
  Spread(Replica& replica, Gossip& gossip) : replica_(replica), gossip_(gossip) {}

  /// Waits until this site's writes have reached every reachable member. True if they have reached
  /// all members within `timeout`, which is about a second by default.
  Task<bool> settle(std::optional<Duration> timeout = std::nullopt);

  Task<bool> answer(SiteId caller, pb::AwaitNames request);

 private:
  struct Answer {
    SiteId site = 0;
    bool reached = false;
    bool everywhere = false;
  };

  Task<bool> pass_on(SiteId caller, const pb::AwaitNames& request, Instant deadline);
  Task<Answer> ask(SiteId site, pb::AwaitNames request, Instant deadline);

  Replica& replica_;
  Gossip& gossip_;
  std::set<std::uint64_t> tokens_;  // Of the requests that this site is answering.
};

}  // namespace fog::buckets
