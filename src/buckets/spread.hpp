#pragma once

#include <cstdint>
#include <optional>
#include <set>

#include "fog/buckets/gossip.hpp"

namespace fog::buckets {

/// Finds out when a commit has reached every member, by a question that follows it along the tree.
class Spread {
 public:
  Spread(Replica& replica, Gossip& gossip) : replica_(replica), gossip_(gossip) {}

  /// Waits for all that this site has written to reach the members that can be reached. True if
  /// that is all of them, within `timeout`: by default about a second.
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
  std::set<std::uint64_t> tokens_;  // Of the questions that are open here.
};

}  // namespace fog::buckets
