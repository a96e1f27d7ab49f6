#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "fog/base/background_job.hpp"
#include "fog/durability/backlog.hpp"
#include "fog/durability/repair_state.hpp"

namespace fog::durability {

/// Records the health of each of a bucket's objects, keeps the totals, and fills the Backlog. It
/// reviews an object when a change has touched it, and all objects when the policy or a site's
/// state has changed. It reads only this site's disk, and does nothing while nothing changes.
class HealthScanner {
 public:
  HealthScanner(RepairState& state, Backlog& backlog);

  /// Starts a scan in the background, after a short delay that batches further changes.
  void wake();
  /// Scans at once, and waits until the scan has caught up or the deadline has passed.
  Task<> settle(Instant deadline);

  /// Reviews one object now. After a repair job, any work that remains is scheduled as a retry,
  /// with backoff.
  enum class Occasion { change, after_job };
  Task<Status> review(Cid object, Occasion occasion);

  const pb::StoredHealthTotals& totals() const { return totals_; }
  /// About how many objects the totals may be wrong about. It is 0 only if they are right.
  std::uint64_t unchecked() const;

 private:
  Task<Status> run();
  bool has_work() const;
  Task<Status> catch_up();
  Task<Status> review_touched();
  Task<Status> review_all();
  Task<Status> review_some(const std::vector<Cid>& objects);
  Task<Status> load();
  pb::StoredObjectHealth judge(const Facts& facts, const pb::StoredObjectHealth& before,
                               Occasion occasion);
  void store(const Cid& object, const pb::StoredObjectHealth& before,
             const std::optional<pb::StoredObjectHealth>& after);
  void check_basis();
  void choose_sites_to_follow();
  void save();

  RepairState& state_;

  Backlog& backlog_;
  const SiteContext& site_;
  buckets::BucketRows rows_;
  pb::StoredHealthTotals totals_;
  Semaphore lock_;
  BackgroundJob job_;
  bool loaded_ = false;
  int hurried_ = 0;  // How many callers wait in `settle`.
  int batching_delays_ = 0;
  std::uint64_t queued_before_delay_ = 0;
  std::optional<std::uint64_t> view_version_;
  std::string basis_;
  std::uint64_t basis_changes_ = 0;
  std::uint64_t unsynced_ = 0;
};

}  // namespace fog::durability
