#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "fog/durability/health_check.hpp"
#include "fog/durability/placement/placer.hpp"
#include "fog/durability/shard_sender.hpp"
#include "fog/durability/throttle.hpp"

namespace fog::durability {

/// Has other sites keep the pieces that an object lacks, and enters them in the ledger. If two
/// sites coordinate at once, they may make too many pieces, but never too few.
class RepairCoordinator {
 public:
  RepairCoordinator(const SiteContext& site, ObjectStore& objects, HealthCheck& health_check,
                    Throttle& throttle);

  /// In the background: it trusts the ledger, waits out the grace period, and keeps to the rate.
  Task<Status> repair(RepairState& state, Facts facts);

  /// For a writer who waits. It succeeds only once sites that answer now have said that they have
  /// all the pieces, and the names, on their disks. Otherwise Code::unavailable.
  Task<Status> secure(RepairState& state, Cid object);

  void report(Counters& counters) const;

 private:
  enum class Urgency { paced, at_once };

  Task<Status> secure_among_answering(RepairState& state, Cid object);
  Task<Status> place(RepairState& state, Facts& facts, SiteView& view, Urgency urgency);
  Task<> exclude_down_sites(RepairState& state, const Pieces& pieces, SiteView& view);
  Task<Result<Outcomes>> make(RepairState& state, const Facts& facts, const Pieces& planned,
                              Urgency urgency);
  Task<Result<Outcomes>> send_shards(RepairState& state, const Facts& facts, Pieces shards,
                                     Urgency urgency);
  std::vector<SiteId> preferred_sites(RepairState& state, const Facts& facts, const SiteView& view);

  const SiteContext& site_;
  ObjectStore& objects_;
  HealthCheck& health_check_;
  Throttle& throttle_;
  // Each encoder takes two stripes of memory. There are two pools, so that a waiting writer does
  // not queue behind throttled repairs.
  Semaphore paced_encoders_;
  Semaphore urgent_encoders_;
  std::optional<Placer> placer_;
  std::uint64_t placer_generation_ = 0;
  std::map<SiteId, Instant> full_until_;
  std::uint64_t copies_made_ = 0;
  std::uint64_t shards_made_ = 0;
};

}  // namespace fog::durability
