#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "fog/base/sync.hpp"
#include "fog/disk/row_range.hpp"
#include "fog/locator/site_context.hpp"
#include "fog/storage/block_store.hpp"
#include "fog/storage/doorbell.hpp"

namespace fog {

/// Who claims the site's blocks. A Claimant is loose, on the disk, from before its first block
/// until the Catalog adopts it, and again once that has let it go. The blocks of one that is loose
/// and not in use are freed. So neither a write that breaks off nor a crash leaks space.
class Claims {
  struct Use;

 public:
  /// A Claimant in use. Copies share it, and may outlive the site.
  using Stake = std::shared_ptr<Use>;
  /// Adds to a Claimant's claims, on a worker thread.
  using Work = std::function<Status(BlockStore&, Claimant)>;

  Claims(const SiteContext& site, BlockStore& store, Doorbell sweeper);

  /// A new one, which is loose.
  Task<Result<Stake>> open();
  /// One that has been adopted.
  Stake resume(Claimant adopted);

  /// Both go into the Journal at once, with the caller's other changes. After `revoke` the Stake
  /// takes no more blocks, and protects none.
  Claimant adopt(const Stake& stake);
  void revoke(const Stake& stake);
  static bool is_revoked(const Stake& stake);

  Task<Status> add(Stake stake, const Work& work);

  /// Frees the blocks of all that are loose and not in use, and gives their number. One call at a
  /// time.
  Task<Result<std::size_t>> sweep();

 private:
  Task<Status> lay_in_spares();
  Task<Result<std::vector<Claimant>>> find_dead(const RowPage& loose);
  Task<Status> free_blocks(const std::vector<Claimant>& dead);

  SiteContext site_;
  BlockStore& store_;
  Doorbell sweeper_;
  std::set<Claimant> spares_;  // Loose already, so that a write need not wait for that.
  bool spares_are_stored_ = false;
  SharedRounds laying_in_;
  std::shared_ptr<std::map<Claimant, Use*>> in_use_;
  Condition job_ended_;
};

}  // namespace fog
