#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "fog/durability/shard_sender.hpp"
#include "fog/durability/throttle.hpp"
#include "fog/placement/placer.hpp"

namespace fog::durability {

/// Has other sites keep the pieces that an object lacks, and enters them in the ledger. Two sites
/// that do so at once make too many, never too few.
class Steward {
 public:
  Steward(const SiteContext& site, ObjectStore& objects, SiteWatch& watch, Throttle& throttle);

  /// In the background: it trusts the ledger, waits out the grace period, and keeps to the rate.
  Task<Status> repair(Ward& ward, Facts facts);

  /// For a writer who waits. It succeeds only once sites that answer now have said that they have
  /// all the pieces, and the names, on their disks. Otherwise Code::unavailable.
  Task<Status> secure(Ward& ward, Cid object);

  void report(Figures& figures) const;

 private:
  enum class Haste { paced, at_once };

  Task<Status> secure_among_answering(Ward& ward, Cid object);
  Task<Status> place(Ward& ward, Facts& facts, SiteView& view, Haste haste);
  Task<> leave_out_silent(Ward& ward, const Pieces& pieces, SiteView& view);
  Task<Result<Outcomes>> make(Ward& ward, const Facts& facts, const Pieces& planned, Haste haste);
  Task<Result<Outcomes>> send_shards(Ward& ward, const Facts& facts, Pieces shards, Haste haste);
  std::vector<SiteId> preferred_sites(Ward& ward, const Facts& facts, const SiteView& view);

  const SiteContext& site_;
  ObjectStore& objects_;
  SiteWatch& watch_;
  Throttle& throttle_;
  // Each takes two stripes of memory. A writer who waits does not queue behind the throttle.
  Semaphore paced_encoders_;
  Semaphore hasty_encoders_;
  std::optional<Placer> placer_;
  std::uint64_t placer_generation_ = 0;
  std::map<SiteId, Instant> full_until_;
  std::uint64_t copies_made_ = 0;
  std::uint64_t shards_made_ = 0;
};

}  // namespace fog::durability
