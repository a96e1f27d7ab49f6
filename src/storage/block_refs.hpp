#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <vector>

#include "fog/base/sync.hpp"
#include "fog/disk/row_range.hpp"
#include "fog/net/site_context.hpp"
#include "fog/storage/block_store.hpp"

namespace fog {

/// Who claims the site's blocks. A OwnerId is loose, on the disk, from before its first block
/// until the Catalog adopts it, and again once that has let it go. The blocks of one that is loose
/// and not in use are freed. So neither a write that breaks off nor a crash leaks space.
class BlockRefs {
  struct Use;

 public:
  /// A OwnerId in use. Copies share it, and may outlive the site.
  using OwnerHandle = std::shared_ptr<Use>;
  /// Adds to a OwnerId's claims, on a worker thread.
  using Work = std::function<Status(BlockStore&, OwnerId)>;

  BlockRefs(const SiteContext& site, BlockStore& store);

  /// `listener` is called when there may be something to sweep, even after the site has gone.
  /// Before the loop runs.
  void on_garbage(std::function<void()> listener) { wake_sweeper_ = std::move(listener); }

  /// A new one, which is loose.
  Task<Result<OwnerHandle>> open();
  /// One that has been adopted.
  OwnerHandle resume(OwnerId adopted);

  /// Both go into the Journal at once, with the caller's other changes. After `revoke` the
  /// OwnerHandle takes no more blocks, and protects none.
  OwnerId adopt(const OwnerHandle& owner_handle);
  void revoke(const OwnerHandle& owner_handle);
  static bool is_revoked(const OwnerHandle& owner_handle);

  Task<Status> add(OwnerHandle owner_handle, const Work& work);

  /// Frees the blocks of all that are loose and not in use, and gives their number. One call at a
  /// time.
  Task<Result<std::size_t>> sweep();

 private:
  Task<Status> lay_in_spares();
  Task<Result<std::vector<OwnerId>>> find_dead(const RowPage& loose);
  Task<Status> free_blocks(const std::vector<OwnerId>& dead);

  SiteContext site_;
  BlockStore& store_;
  std::function<void()> wake_sweeper_;
  std::set<OwnerId> spares_;  // Loose already, so that a write need not wait for that.
  bool spares_are_stored_ = false;
  SharedRounds laying_in_;
  std::shared_ptr<std::map<OwnerId, Use*>> in_use_;
  Condition job_ended_;
};

}  // namespace fog
