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

/// Tracks the owners that refer to the site's blocks. An owner is recorded on the disk as *loose*
/// from before its first block until the Catalog adopts it, and again once the Catalog has revoked
/// it. A sweep releases the references of each loose owner that has no OwnerHandle, so neither an
/// interrupted write nor a crash leaks space.
class BlockRefs {
  struct Use;

 public:
  /// Marks an owner as in use. Copies of the handle share the owner, and may outlive the site.
  using OwnerHandle = std::shared_ptr<Use>;
  /// Adds block references for an owner, on a worker thread.
  using Work = std::function<Status(BlockStore&, OwnerId)>;

  BlockRefs(const SiteContext& site, BlockStore& store);

  /// `listener` is called when there may be something to sweep, even after the site has gone.
  /// Before the loop runs.
  void on_garbage(std::function<void()> listener) { wake_sweeper_ = std::move(listener); }

  /// Makes a new owner, which is loose.
  Task<Result<OwnerHandle>> open();
  /// Gives a handle for an owner that the Catalog has adopted.
  OwnerHandle resume(OwnerId adopted);

  /// Both go into the Journal at once, with the caller's other changes. After `revoke` the
  /// OwnerHandle takes no more blocks, and protects none.
  OwnerId adopt(const OwnerHandle& owner_handle);
  void revoke(const OwnerHandle& owner_handle);
  static bool is_revoked(const OwnerHandle& owner_handle);

  Task<Status> add(OwnerHandle owner_handle, const Work& work);

  /// Releases the references of all owners that are loose and not in use, and gives the number of
  /// those owners. One call at a time.
  Task<Result<std::size_t>> sweep();

 private:
  Task<Status> lay_in_spares();
  Task<Result<std::vector<OwnerId>>> find_dead(const RowPage& loose);
  Task<Status> free_blocks(const std::vector<OwnerId>& dead);

  SiteContext site_;
  BlockStore& store_;
  std::function<void()> wake_sweeper_;
  std::set<OwnerId> spares_;  // Recorded as loose in advance, so that a write need not wait.
  bool spares_are_stored_ = false;
  SharedRounds laying_in_;
  std::shared_ptr<std::map<OwnerId, Use*>> in_use_;
  Condition job_ended_;
};

}  // namespace fog
