#include "fog/durability/local_pieces.hpp"

#include <algorithm>

namespace fog::durability {
namespace {

Status check_rivals(const Pieces& shards, const Piece& shard) {
  const auto is_rival = [&](const Piece& other) {
    return other.erasure == shard.erasure && other.index != shard.index;
  };
  if (std::ranges::any_of(shards, is_rival)) {
    return Error(Code::condition_not_met, "it has another shard of the object");
  }
  return ok();
}

}  // namespace

LocalPieces::LocalPieces(buckets::Replica& replica, ObjectStore& objects)
    : replica_(replica),
      objects_(objects),
      site_(replica.site()),
      rows_(site_, replica.id()),
      lock_(site_.runtime, 1) {}

HoldReason LocalPieces::reason_for(const Cid& object, const Piece& shard) const {
  return hold::Shard{replica_.id(), object, shard.erasure, shard.index};
}

std::optional<LocalPieces::Purpose> LocalPieces::purpose_of(const Hold& held) {
  if (const auto* copy = std::get_if<hold::BucketCopy>(&held.reason)) {
    return Purpose{copy->bucket, held.object};
  }
  if (const auto* shard = std::get_if<hold::Shard>(&held.reason)) {
    return Purpose{
        shard->bucket, shard->object, {.erasure = shard->erasure, .index = shard->index}};
  }
  return std::nullopt;
}

Task<Result<pb::StoredLocalPieces>> LocalPieces::read(Cid object) {
  return rows_.get<pb::StoredLocalPieces>(Table::local_pieces, object.binary());
}

Pieces LocalPieces::shards_in(const pb::StoredLocalPieces& row) const {
  return from_messages(row.shards(), site_.cluster);
}

void LocalPieces::set_shards(pb::StoredLocalPieces& row, const Pieces& shards) const {
  *row.mutable_shards() = to_message(shards, site_.cluster).pieces();
}

// The row, the holds and the touch reach the disk together.
Task<Status> LocalPieces::update(Cid object, const Change& change) {
  const Semaphore::Permit lock = co_await lock_.acquire();
  FOG_CO_ASSIGN(pb::StoredLocalPieces row, co_await read(object));
  const bool existed = row.ByteSizeLong() > 0;
  FOG_CO_TRY(change(row));
  if (row.ByteSizeLong() > 0) {
    rows_.put(Table::local_pieces, object.binary(), row.SerializeAsString());
  } else if (existed) {
    rows_.erase(Table::local_pieces, object.binary());
  }
  replica_.touch(object);
  co_return ok();
}

Task<Result<LocalPieces::Holding>> LocalPieces::holding(Cid object) {
  Catalog& catalog = objects_.catalog();
  Holding holding;
  FOG_CO_ASSIGN(holding.holds_copy,
                co_await catalog.is_held_for(object, replica_.uses().hold_reason()));
  FOG_CO_ASSIGN(holding.has_copy, co_await catalog.contains(object));
  FOG_CO_ASSIGN(const pb::StoredLocalPieces row, co_await read(object));
  if (holding.holds_copy && holding.has_copy) {
    FOG_CO_ASSIGN(const auto use, co_await replica_.uses().find(object));
    holding.pieces.push_back({.site = site_.self,
                              .written = use && use->holder == site_.cluster.name(site_.self),
                              .damaged = row.copy_is_damaged()});
  }
  Pieces shards = shards_in(row);
  for (Piece& shard : shards) {
    FOG_CO_ASSIGN(const bool is_here, co_await catalog.contains(shard.shard));
    shard.damaged = shard.damaged || !is_here;
  }
  unite(holding.pieces, shards);
  co_return holding;
}

// A PendingDrop that begins after this call need not be left out. It will ask the other holders to
// confirm in turn, and the caller will then leave out the pieces that it is dropping.
Task<Result<Pieces>> LocalPieces::confirm(Cid object) {
  Pieces disowned;
  for (const PendingDrop* pending_drop : pending_drops_) {
    if (pending_drop->object_ == object) {
      unite(disowned, pending_drop->pieces_);
    }
  }
  FOG_CO_ASSIGN(Holding held, co_await holding(object));
  std::erase_if(held.pieces, [&](const Piece& piece) { return contains(disowned, piece); });
  FOG_CO_TRY(co_await site_.journal.sync());
  co_return std::move(held.pieces);
}

Task<Result<Pieces>> LocalPieces::verify_and_confirm(Cid object) {
  FOG_CO_ASSIGN(const Pieces unread, co_await confirm(object));
  for (const Piece& piece : unread) {
    if (!piece.damaged) {
      FOG_CO_ASSIGN(const bool is_sound, co_await verify(object, piece));
      FOG_CO_TRY(co_await set_damaged(object, piece, !is_sound));
    }
  }
  co_return co_await confirm(object);
}

// A shard is of no use without the nodes of the object's tree.
Task<Result<std::vector<Cid>>> LocalPieces::parts_of(Cid object, Piece role) {
  std::vector<Cid> parts;
  if (role.is_copy()) {
    parts.push_back(object);
    co_return parts;
  }
  FOG_CO_ASSIGN(const pb::StoredLocalPieces row, co_await read(object));
  for (const Piece& shard : shards_in(row)) {
    if (shard.has_role_of(role)) {
      parts.push_back(shard.shard);
    }
  }
  for (const std::string& node : row.nodes()) {
    FOG_CO_ASSIGN(parts.emplace_back(), Cid::from_binary(node));
  }
  co_return parts;
}

Task<Status> LocalPieces::note_damage(Cid object, Piece role) {
  FOG_CO_ASSIGN(const std::vector<Cid> parts, co_await parts_of(object, role));
  const bool damaged = std::ranges::any_of(
      parts, [&](const Cid& part) { return objects_.damaged().all().contains(part); });
  co_return co_await set_damaged(object, role, damaged);
}

Task<Result<bool>> LocalPieces::verify(Cid object, Piece piece) {
  FOG_CO_ASSIGN(const std::vector<Cid> parts, co_await parts_of(object, piece));
  for (const Cid& part : parts) {
    FOG_CO_ASSIGN(const bool is_sound, co_await objects_.scrubber().verify(part));
    if (!is_sound) {
      co_return false;
    }
  }
  co_return true;
}

Task<Status> LocalPieces::keep_copy(Cid object, std::optional<SiteId> source,
                                    ObjectStore::Pace pace) {
  FOG_CO_TRY(
      co_await objects_.keep(object, replica_.uses().hold_reason(), source, std::move(pace)));
  replica_.touch(object);
  co_return co_await set_damaged(object, Piece(), false);
}

// A task that completes a copy holds it afterwards. So that such a hold is not lost, the check for
// a copy and the release happen in one turn of the event loop.
Task<Status> LocalPieces::release_empty_hold(Cid object) {
  const Catalog::ObjectHandle look = objects_.catalog().handle(object, Catalog::Protection::none);
  FOG_CO_TRY(co_await objects_.catalog().look_up(look));
  const Change remove = [&](pb::StoredLocalPieces& row) {
    if (!look.is_complete()) {
      release(object, Piece(), row);
    }
    return ok();
  };
  co_return co_await update(object, remove);
}

Task<Status> LocalPieces::check_room_for(Cid object, Piece shard) {
  FOG_CO_ASSIGN(const pb::StoredLocalPieces row, co_await read(object));
  co_return check_rivals(shards_in(row), shard);
}

Task<Status> LocalPieces::add_shard(Cid object, Piece shard, std::vector<Cid> carriers) {
  const Change add = [&](pb::StoredLocalPieces& row) -> Status {
    FOG_TRY(check_rivals(shards_in(row), shard));
    release(object, shard, row);
    objects_.damaged().remove(shard.shard);
    const HoldReason reason = reason_for(object, shard);
    objects_.catalog().hold(shard.shard, reason);
    row.clear_nodes();
    for (const Cid& carrier : carriers) {
      objects_.catalog().hold(carrier, reason);
      objects_.damaged().remove(carrier);
      row.add_nodes(carrier.binary());
    }
    *row.add_shards() = to_message(shard, site_.cluster);
    return ok();
  };
  co_return co_await update(object, add);
}

// Touching the object would retry a failed repair at once, so it is touched only if the mark
// changes.
Task<Status> LocalPieces::set_damaged(Cid object, Piece role, bool damaged) {
  const Change mark = [&](pb::StoredLocalPieces& row) {
    Pieces shards = shards_in(row);
    for (Piece& shard : shards) {
      shard.damaged = shard.has_role_of(role) ? damaged : shard.damaged;
    }
    set_shards(row, shards);
    row.set_copy_is_damaged(role.is_copy() ? damaged : row.copy_is_damaged());
    return ok();
  };
  FOG_CO_ASSIGN(pb::StoredLocalPieces trial, co_await read(object));
  const std::string before = trial.SerializeAsString();
  FOG_CO_TRY(mark(trial));
  if (trial.SerializeAsString() == before) {
    co_return ok();
  }
  co_return co_await update(object, mark);
}

void LocalPieces::release(const Cid& object, const Piece& piece, pb::StoredLocalPieces& row) {
  Catalog& catalog = objects_.catalog();
  if (piece.is_copy()) {
    catalog.release(object, replica_.uses().hold_reason());
    row.clear_copy_is_damaged();
    return;
  }
  Pieces shards = shards_in(row);
  const auto shard =
      std::ranges::find_if(shards, [&](const Piece& other) { return other.has_role_of(piece); });
  if (shard == shards.end()) {
    return;
  }
  const HoldReason reason = reason_for(object, piece);
  catalog.release(shard->shard, reason);
  for (const std::string& node : row.nodes()) {
    if (const Result<Cid> carrier = Cid::from_binary(node)) {
      catalog.release(*carrier, reason);
    }
  }
  shards.erase(shard);
  set_shards(row, shards);
  if (shards.empty()) {
    row.clear_nodes();
  }
}

void LocalPieces::cancel_pending_drops(const Cid& object) {
  for (PendingDrop* pending_drop : pending_drops_) {
    pending_drop->is_cancelled_ = pending_drop->is_cancelled_ || pending_drop->object_ == object;
  }
}

LocalPieces::PendingDrop::PendingDrop(LocalPieces& local_pieces, const Cid& object)
    : local_pieces_(local_pieces), object_(object) {
  local_pieces.pending_drops_.push_back(this);
}

Task<Status> LocalPieces::PendingDrop::drop(Pieces pieces) {
  const Change remove = [&](pb::StoredLocalPieces& row) -> Status {
    if (is_cancelled_) {
      return unavailable("a new version has the object");
    }
    for (const Piece& piece : pieces) {
      local_pieces_.release(object_, piece, row);
    }
    return ok();
  };
  co_return co_await local_pieces_.update(object_, remove);
}

}  // namespace fog::durability
