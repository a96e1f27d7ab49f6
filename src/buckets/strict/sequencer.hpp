#pragma once

#include "fog/buckets/strict/etcd_follower.hpp"
#include "fog/buckets/strict/leadership.hpp"
#include "fog/buckets/strict/receipts.hpp"
#include "fog/buckets/transaction.hpp"

namespace fog::buckets {

/// Puts a strict bucket's requests in order: at its home or, with etcd, at any member. It plans a
/// write against this site's keys, and commits it with a receipt. A refusal gets a receipt too, so
/// that a delayed copy of the request cannot succeed later.
class Sequencer {
 public:
  Sequencer(Replica& replica, Gossip& gossip, Receipts& receipts, SharedLog& etcd);

  /// Makes one attempt. Gives a head that is durable, and no older than the call.
  Task<Result<pb::Position>> order(SiteId caller, const pb::OrderRequest& request);

  Leadership& leadership() { return leadership_; }
  EtcdFollower& etcd() { return etcd_; }

 private:
  Task<Status> commit_at_home(const pb::Write& write);
  Task<Status> commit_in_etcd(const pb::Write& write);
  Task<Result<pb::LogEntry>> draft(const pb::Write& write);
  Task<Result<Transaction>> prepare(const Transaction& blank, const pb::Write& write);

  Replica& replica_;
  Receipts& receipts_;
  Leadership leadership_;
  EtcdFollower etcd_;
  Semaphore drafting_;
};

}  // namespace fog::buckets
