#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include <boost/unordered/unordered_flat_set.hpp>

#include "fog/base/sync.hpp"
#include "fog/locator/record_table.hpp"
#include "fog/locator/site_context.hpp"
#include "fog/proto/location.pb.h"

namespace fog {

/// The child's end of a tree link: a durable, ordered stream that tells the parent which holder
/// this server names for each object. At the root it does nothing.
///
/// What is stored is the set of objects whose named holder the parent may not know, so a long
/// outage costs one row for each object, however often it changed. Each batch names the token of
/// the one before it. If the parent's cursor is not where we left it, one of the two was wiped or
/// restored, and everything is sent again.
class Uplink {
 public:
  Uplink(const SiteContext& site, const RecordTable& table);

  /// Reads the stream's state, before the loop runs, and starts it.
  Status start();

  /// The named holder of `object` has changed. Call it in the same turn as that change is made.
  void changed(const Cid& object);

  /// Whether the root has heard, by the deadline, all that this server knows of `object`.
  Task<bool> settle(Cid object, Instant deadline);

  std::size_t backlog() const { return queued_.size() + in_flight_.size(); }

 private:
  Task<> run();
  Task<> agree_on_cursor();
  void begin_resync();
  Task<bool> send_batch();
  pb::UpdateRecords describe(const std::vector<Cid>& objects) const;
  Task<std::uint64_t> deliver(const pb::UpdateRecords& update);
  void enqueue(const Cid& object);
  void store_cursor(std::uint64_t acknowledged, std::uint64_t offered);
  bool parent_knows(const Cid& object) const;

  Task<Reply<pb::ParentStarted>> on_parent_started(SiteId caller, Message<pb::ParentStarted>);
  Task<Reply<pb::SettleRecord>> on_settle(SiteId caller, Message<pb::SettleRecord> request);

  SiteContext site_;
  const RecordTable& table_;
  std::optional<SiteId> parent_;

  std::deque<Cid> queue_;
  boost::unordered_flat_set<Cid> queued_;
  boost::unordered_flat_set<Cid> in_flight_;

  std::uint64_t cursor_ = 0;   // Where the parent is, as far as we know.
  std::uint64_t offered_ = 0;  // Where it may be, if we crashed before its last reply.
  bool check_cursor_ = true;
  bool announce_resync_ = false;
  std::optional<std::size_t> resync_left_;  // How much of the queue a resync has still to send.
  bool failing_ = false;

  Condition work_;
  Condition retry_now_;
  Condition progress_;
  Semaphore settling_;
};

}  // namespace fog
