#pragma once

#include <cstdint>
#include <optional>
#include <set>

#include "fog/buckets/bucket.hpp"
#include "fog/durability/decisions.hpp"
#include "fog/durability/local_pieces.hpp"

namespace fog::durability {

/// All that this site knows of one object of a bucket.
struct Facts {
  Cid object;
  std::optional<buckets::ContentUses::Use> use;
  std::optional<SiteId> writer;
  Need need;
  bool has_entry = false;
  Pieces listed;  ///< By the ledger, or implied by the version.
  LocalPieces::Holding own;
  Pieces pieces;  ///< Those listed, with this site's as they really are.

  bool is_kept() const { return use && use->is_kept; }
};

/// What this site should do about an object, in this order.
struct RepairActions {
  bool forget = false;        ///< No version has it any more.
  bool release_hold = false;  ///< There is a hold for a copy that is not here.
  bool adopt = false;         ///< A cached copy here is all that is left, so it must be held.
  bool correct = false;       ///< The ledger is wrong about this site.
  bool place = false;         ///< Pieces are missing, and this site is their coordinator.
  bool trim = false;          ///< This site has a piece that the policy does not need.

  bool any() const { return forget || release_hold || adopt || correct || place || trim; }
};

/// What repair knows of one bucket at this site: its policy, its sites, and the facts about its
/// objects.
class RepairState {
 public:
  RepairState(buckets::Bucket& bucket, ObjectStore& objects);

  const SiteContext& site() const { return bucket_.replica().site(); }
  buckets::Replica& replica() const { return bucket_.replica(); }
  const pb::Policy& policy() const { return replica().record().policy(); }
  LocalPieces& local_pieces() { return local_pieces_; }

  std::vector<SiteId> members() const;
  const SiteView& sites();
  Need need();
  /// Rises when the policy or the sites' states may have changed.
  std::uint64_t view_version() const;

  Task<Result<Facts>> inspect(Cid object);
  RepairActions actions(const Facts& facts);

  /// For a call to another site about the object.
  pb::Subject subject(const Cid& object) const;
  /// For such a call from another site: waits for the names that the caller has, and gives the
  /// object.
  Task<Result<Cid>> catch_up(SiteId caller, pb::Subject subject);

  /// Asks the sites themselves what they have. A site that does not answer counts as having
  /// nothing, and is counted out of `view`. With `Evidence::READ`, every sound piece has just been
  /// verified.
  using Evidence = pb::ConfirmPieces::Evidence;
  Task<Pieces> confirm(Cid object, std::set<SiteId> holders, SiteView& view, Evidence evidence);

  /// Runs `work` once no other task is making or dropping that object's pieces.
  Task<Status> in_turn(Cid object, Task<Status> work);

 private:
  Task<Result<Pieces>> confirm_at(SiteId holder, Cid object, pb::ConfirmPieces request);

  buckets::Bucket& bucket_;
  LocalPieces local_pieces_;
  SiteView sites_;
  std::size_t staying_ = 0;
  std::optional<std::uint64_t> sites_at_;
  std::set<Cid> busy_;
  Condition freed_;
};

}  // namespace fog::durability
