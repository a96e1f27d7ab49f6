#pragma once

#include <optional>

#include "fog/base/sync.hpp"
#include "fog/locator/gaps.hpp"
#include "fog/locator/record_stream.hpp"

namespace fog {

/// The child's end of a tree link. At the root it does nothing.
///
/// It streams to the parent, and polls the parent until what it sent has reached the root. Then
/// it is silent. When the parent fails, it tells the root of the gap at once. If the parent stays
/// down, it sends all its records to a substitute too, until the parent has caught up again.
class Uplink {
 public:
  Uplink(const SiteContext& site, const RecordTable& table, Gaps& gaps);

  /// Reads the stream's state, before the loop runs, and starts it.
  Status start();
  /// After the tree has changed.
  void rewire();

  /// As in RecordStream.
  void changed(const Cid& object);
  void set_coverage(Coverage coverage);
  /// Asks the parent for its cursor now.
  void check();

  /// Whether the root has heard, by the deadline, all that this server knows of `object`.
  Task<bool> settle(Cid object, Instant deadline);

  /// Whether the root has heard all that this server knows, and no former root still answers
  /// authoritatively.
  bool is_rooted() const { return to_parent_.is_rooted() && !gaps_.has_rival(); }
  /// Who stands in for the parent now.
  std::optional<SiteId> substitute() const { return to_substitute_.target(); }
  /// How many updates the parent has yet to take.
  std::size_t backlog() const;

 private:
  Task<> serve_parent();
  void note(const Status& step);
  Task<> serve_substitute();
  Task<> choose_substitute();
  Task<bool> wait_for_parent(Cid object, Instant deadline);

  Task<Reply<pb::ParentStarted>> on_parent_started(SiteId caller, Message<pb::ParentStarted>);
  Task<Reply<pb::SettleRecord>> on_settle(SiteId caller, Message<pb::SettleRecord> request);

  SiteContext site_;
  const RecordTable& table_;
  Gaps& gaps_;
  RecordStream to_parent_;
  RecordStream to_substitute_;

  bool failing_ = false;
  std::optional<Instant> broken_since_;  // From a failure, until the parent has caught up.

  Condition work_;
  Condition substitute_work_;
  Condition retry_now_;
  Condition progress_;
  Semaphore settling_;
};

}  // namespace fog
