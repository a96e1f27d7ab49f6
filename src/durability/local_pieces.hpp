#pragma once

#include <functional>
#include <list>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fog/buckets/replica.hpp"
#include "fog/durability/piece.hpp"
#include "fog/storage/object_store.hpp"

namespace fog::durability {

/// The pieces that this site really has for one bucket. Each change touches its object, so that the
/// HealthScanner reviews it.
class LocalPieces {
 public:
  struct Holding {
    Pieces pieces;
    bool holds_copy = false;  ///< The hold exists, perhaps without the copy.
    bool has_copy = false;    ///< A complete copy exists, held or cached.
  };

  /// One attempt to drop pieces of an object. Create it before inspecting the object: it is
  /// cancelled if a new version refers to the object from then on.
  class PendingDrop {
   public:
    PendingDrop(LocalPieces& local_pieces, const Cid& object);
    PendingDrop(const PendingDrop&) = delete;
    PendingDrop& operator=(const PendingDrop&) = delete;
    ~PendingDrop() { local_pieces_.pending_drops_.remove(this); }

    /// From now on the site no longer confirms these pieces.
    void disown(Pieces pieces) { pieces_ = std::move(pieces); }
    /// Code::unavailable if the attempt has been cancelled.
    Task<Status> drop(Pieces pieces);

   private:
    friend class LocalPieces;

    LocalPieces& local_pieces_;
    Cid object_;
    Pieces pieces_;
    bool is_cancelled_ = false;
  };

  /// What one of the Catalog's holds is for.
  struct Purpose {
    std::string bucket;
    Cid object;
    Piece piece;  ///< Only its role.
  };
  static std::optional<Purpose> purpose_of(const Hold& held);

  LocalPieces(buckets::Replica& replica, ObjectStore& objects);

  Task<Result<Holding>> holding(Cid object);
  /// The pieces that other sites may count on: those on the disk that no PendingDrop has disowned.
  Task<Result<Pieces>> confirm(Cid object);
  /// Like `confirm`, but reads and verifies each piece first.
  Task<Result<Pieces>> verify_and_confirm(Cid object);

  /// Fetches or repairs a whole copy. See ObjectStore::keep.
  Task<Status> keep_copy(Cid object, std::optional<SiteId> source, ObjectStore::Pace pace = {});
  /// Releases the hold on a whole copy if the site has no such copy. Otherwise the hold would keep
  /// any copy that a later read caches.
  Task<Status> release_empty_hold(Cid object);
  /// Code::condition_not_met if the site has another shard of the same code.
  Task<Status> check_room_for(Cid object, Piece shard);
  /// The shard and the nodes' carriers must be in the Catalog, and their writers alive.
  Task<Status> add_shard(Cid object, Piece shard, std::vector<Cid> carriers);
  /// Marks the piece as damaged, or as sound again, by what the site knows of its stored parts.
  Task<Status> note_damage(Cid object, Piece role);

  /// To be called whenever a new version refers to the object.
  void cancel_pending_drops(const Cid& object);

 private:
  using Change = std::function<Status(pb::StoredLocalPieces&)>;

  Task<Result<pb::StoredLocalPieces>> read(Cid object);
  Task<Result<std::vector<Cid>>> parts_of(Cid object, Piece role);
  Task<Result<bool>> verify(Cid object, Piece piece);
  Task<Status> set_damaged(Cid object, Piece role, bool damaged);
  Task<Status> update(Cid object, const Change& change);
  Pieces shards_in(const pb::StoredLocalPieces& row) const;
  void set_shards(pb::StoredLocalPieces& row, const Pieces& shards) const;
  void release(const Cid& object, const Piece& piece, pb::StoredLocalPieces& row);
  HoldReason reason_for(const Cid& object, const Piece& shard) const;

  buckets::Replica& replica_;
  ObjectStore& objects_;
  const SiteContext& site_;
  buckets::BucketRows rows_;
  Semaphore lock_;
  std::list<PendingDrop*> pending_drops_;
};

}  // namespace fog::durability
