#pragma once

#include <cstdint>

#include "fog/buckets/replica.hpp"
#include "fog/buckets/strict/shared_log.hpp"

namespace fog::buckets {

/// Keeps a Replica in step with its bucket's log in etcd. The entries there are those of one
/// writer, which all sites share: each goes into a site's own log only once etcd has accepted it,
/// and from there gossip spreads it like any other.
class EtcdFollower {
 public:
  EtcdFollower(Replica& replica, SharedLog& log) : replica_(replica), log_(log) {}

  /// Applies all that the log had at the call.
  Task<Status> catch_up();
  /// Offers `entry`, and then has applied it or else the one that took its place.
  Task<Status> offer(pb::LogEntry entry);
  /// Drops from etcd what every member has.
  Task<Status> trim();

 private:
  Task<Status> follow(pb::Arbiter arbiter, std::uint64_t after, SharedLog::Tail tail);
  Task<Status> take(const pb::Arbiter& arbiter, const SharedLog::Tail& tail);

  Replica& replica_;
  SharedLog& log_;
  std::uint64_t trimmed_ = 0;
};

}  // namespace fog::buckets
