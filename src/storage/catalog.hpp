#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "fog/locator/locator.hpp"
#include "fog/proto/storage.pb.h"
#include "fog/storage/block_refs.hpp"
#include "fog/storage/hold_reason.hpp"

namespace fog {

constexpr std::string_view kTotalsKey = "totals";
/// Adds a copy's row to the totals, or with a `sign` of -1 takes it away.
void tally(pb::StoredTotals& totals, const std::optional<pb::StoredObject>& row, int sign);

/// The objects of which this site has a copy, whole or partial, and which of them it must keep. A
/// complete copy enters and leaves the catalog and the Locator in one step, so no crash can leave
/// it in only one of them.
class Catalog {
  struct Entry;

 public:
  /// How firmly an ObjectHandle protects its object from eviction.
  enum class Protection {
    none,
    reading,  ///< The copy is evicted only if a write has no other way to get room.
    keeping,
  };

  /// An object in use, whether or not the site has it. It may outlive the site.
  class ObjectHandle {
   public:
    ObjectHandle() = default;
    ObjectHandle(ObjectHandle&&) noexcept = default;
    ObjectHandle& operator=(ObjectHandle&& other) noexcept;
    ~ObjectHandle();

    /// Call these two after `look_up`. There is an OwnerHandle if the site has any of the object.
    bool is_complete() const;
    BlockRefs::OwnerHandle owner_handle() const;

   private:
    friend class Catalog;
    ObjectHandle(std::shared_ptr<Entry> entry, Protection protection);

    std::shared_ptr<Entry> entry_;
    Protection protection_ = Protection::none;
  };

  Catalog(const SiteContext& site, Locator& locator, BlockRefs& block_refs);

  /// `listener` is called when a copy may have to go. Before the loop runs.
  void on_garbage(std::function<void()> listener) { wake_reclaimer_ = std::move(listener); }

  /// Before the loop runs. `announce_all` is for a Locator that has not heard of the objects.
  Status load(bool announce_all);

  /// Whether the site has a complete copy.
  Task<Result<bool>> contains(Cid object);

  /// A copy is only cached unless it has a hold, and it may have several. Releasing the last hold
  /// drops the copy. Both calls go into the Journal at once, with the caller's other changes, and
  /// may be repeated.
  void hold(const Cid& object, const HoldReason& reason);
  void release(const Cid& object, const HoldReason& reason);
  /// In the same way, drops the copy unless it is held.
  void discard(const Cid& object);
  /// Like `release`, but the copy stays as a cache. False if there was no such hold.
  Task<Result<bool>> release_to_cache(Cid object, HoldReason reason);
  Task<Result<bool>> is_held(Cid object);
  Task<Result<bool>> is_held_for(Cid object, HoldReason reason);
  /// The next holds in order, or none at the end.
  Task<Result<std::vector<Hold>>> holds(std::optional<Hold> after, std::size_t limit = 1000);

  // For readers and writers.
  ObjectHandle handle(const Cid& object, Protection protection);
  /// Call this before `touch`, `begin_copy` or `add`.
  Task<Status> look_up(const ObjectHandle& handle);
  /// Moves a cached copy to the back of the line for eviction.
  void touch(const ObjectHandle& handle);
  /// The OwnerHandle for blocks that a read has fetched. It begins a partial copy if need be.
  Task<Result<BlockRefs::OwnerHandle>> begin_copy(const ObjectHandle& handle);
  /// `owner_handle` has all the object's blocks, the large ones synced. The copy is durable after
  /// the Journal's next sync. A copy that a writer made is dropped when its ObjectHandle ends,
  /// unless it is held by then.
  void add(const ObjectHandle& handle, std::uint64_t size,
           const BlockRefs::OwnerHandle& owner_handle);

  // For the Reclaimer. A copy stays if it is held, or if an ObjectHandle protects it more firmly
  // than `protection`.
  /// Drops an object of table `drop_candidates`.
  Task<Status> review(Cid object);
  /// Drops an object of table `cache_order`, unless it has been used since. Gives its row.
  Task<Result<std::optional<pb::StoredObject>>> evict(Cid object, std::uint64_t used_at,
                                                      Protection protection);

  std::uint64_t cached_bytes() const { return totals_.cached_bytes(); }
  std::uint64_t held_bytes() const { return totals_.bytes() - totals_.cached_bytes(); }
  void report(Counters& counters) const;

 private:
  using Entries = std::unordered_map<Cid, std::weak_ptr<Entry>>;

  std::shared_ptr<Entry> find(const Cid& object) const;
  Task<Result<bool>> is_held_now(const ObjectHandle& handle);
  void place(Entry& entry, bool in_cache);
  void drop(Entry& entry);
  void store(Entry& entry, std::optional<pb::StoredObject> row);

  SiteContext site_;
  Locator& locator_;
  BlockRefs& block_refs_;
  std::function<void()> wake_reclaimer_;
  pb::StoredTotals totals_;
  std::shared_ptr<Entries> in_use_ = std::make_shared<Entries>();
};

}  // namespace fog
