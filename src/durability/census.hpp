#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "fog/durability/backlog.hpp"
#include "fog/durability/ward.hpp"

namespace fog::durability {

/// Keeps a verdict on each of a bucket's objects, and their sum, and fills the Backlog. It looks at
/// an object when something has touched it, and at all of them when the policy or a site's state
/// has changed. It reads only this site's disk, and at rest does nothing.
class Census {
 public:
  Census(Ward& ward, SiteWatch& watch, Backlog& backlog);

  /// Has it catch up in the background, after a moment in which more may gather.
  void wake();
  /// Has it catch up at once, and waits for that until the deadline.
  Task<> settle(Instant deadline);

  /// Looks at one object now. After a job, whatever is still to do is put off for a while.
  enum class Occasion { change, after_job };
  Task<Status> review(Cid object, Occasion occasion);

  const pb::StoredCensus& totals() const { return totals_; }
  /// About how many objects the totals may be wrong about. It is 0 only if they are right.
  std::uint64_t unchecked() const;

 private:
  Task<> run();
  Task<Status> catch_up();
  Task<Status> review_touched();
  Task<Status> review_all();
  Task<Status> review_some(const std::vector<Cid>& objects);
  Task<Status> load();
  pb::StoredStanding judge(const Facts& facts, const pb::StoredStanding& before, Occasion occasion);
  void store(const Cid& object, const pb::StoredStanding& before,
             const std::optional<pb::StoredStanding>& after);
  void check_basis();
  void choose_sites_to_follow();
  void save();

  Ward& ward_;
  SiteWatch& watch_;
  Backlog& backlog_;
  const SiteContext& site_;
  names::BucketRows rows_;
  pb::StoredCensus totals_;
  Semaphore lock_;
  Condition hurried_;
  Condition rested_;
  bool loaded_ = false;
  bool running_ = false;
  bool hurry_ = false;
  std::optional<std::uint64_t> outlook_;
  std::string basis_;
  std::uint64_t basis_changes_ = 0;
  std::uint64_t unsynced_ = 0;
};

}  // namespace fog::durability
