#pragma once

#include <cstdint>

#include "fog/buckets/replica.hpp"
#include "fog/buckets/strict/shared_log.hpp"

namespace fog::buckets {

/// Keeps a Replica in step with its bucket's log in etcd. All sites write the entries there under
/// one shared writer id. An entry goes into a site's own log only once etcd has accepted it, and
/// gossip then spreads it like any other entry.
class EtcdFollower {
 public:
  EtcdFollower(Replica& replica, SharedLog& log) : replica_(replica), log_(log) {}

  /// Applies every entry that etcd had at the time of the call.
  Task<Status> catch_up();
  /// Tries to append `entry` in etcd. On success this site has applied either `entry` or the entry
  /// that won its place.
  Task<Status> offer(pb::LogEntry entry);
  /// Deletes the stable entries from etcd.
  Task<Status> trim();

 private:
  Task<Status> follow(pb::Arbiter arbiter, std::uint64_t after, SharedLog::Tail tail);
  Task<Status> take(const pb::Arbiter& arbiter, const SharedLog::Tail& tail);

  Replica& replica_;
  SharedLog& log_;
  std::uint64_t trimmed_ = 0;
};

}  // namespace fog::buckets
