#pragma once

#include <set>
#include <string>
#include <utility>

#include "fog/durability/repair_coordinator.hpp"
#include "fog/durability/tracked_bucket.hpp"

namespace fog::durability {

/// Works through the Backlog, several objects at a time.
class Repairer {
 public:
  Repairer(Runtime& runtime, Backlog& backlog, TrackedBuckets& tracked_buckets,
           RepairCoordinator& coordinator);

 private:
  Task<> run();
  Task<> attend(TrackedBucket& tracked, Backlog::Job job);

  Runtime& runtime_;
  Backlog& backlog_;
  TrackedBuckets& tracked_buckets_;
  RepairCoordinator& coordinator_;
  Semaphore places_;
  Instant next_warning_ = Instant::min();
  std::set<std::pair<std::string, Cid>> under_way_;
};

}  // namespace fog::durability
