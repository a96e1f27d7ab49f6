#include "fog/durability/repair_actions.hpp"

#include "fog/durability/ledger.hpp"

namespace fog::durability {
namespace {

Task<Status> forget(RepairState& state, Cid object) {
  LocalPieces::PendingDrop pending_drop(state.local_pieces(), object);
  FOG_CO_ASSIGN(const Facts facts, co_await state.inspect(object));
  if (facts.use || !state.replica().is_whole()) {
    co_return ok();
  }
  if (facts.own.holds_copy || !facts.own.pieces.empty()) {
    Pieces all = facts.own.pieces;
    all.emplace_back();  // The hold on a whole copy, whether or not the copy is here.
    FOG_CO_TRY(co_await pending_drop.drop(all));
  }
  if (state.replica().members().is_maintainer(state.site().self)) {
    co_return co_await erase_entry(state.replica(), object);
  }
  co_return ok();
}

Task<Status> correct(RepairState& state, Cid object) {
  FOG_CO_ASSIGN(const Facts facts, co_await state.inspect(object));
  std::map<SiteId, Pieces> held;
  held[state.site().self] = facts.own.pieces;
  co_return co_await amend_entry(state.replica(), object, facts.listed, held);
}

Task<Status> drop_surplus(RepairState& state, Cid object) {
  const SiteId self = state.site().self;
  LocalPieces::PendingDrop pending_drop(state.local_pieces(), object);
  FOG_CO_ASSIGN(const Facts facts, co_await state.inspect(object));
  SiteView view = state.sites();
  Pieces surplus = surplus_at(self, facts.pieces, facts.need, view);
  if (!facts.is_kept() || surplus.empty()) {
    co_return ok();
  }
  const std::uint64_t view_version = state.view_version();
  pending_drop.disown(surplus);
  std::set<SiteId> holders;
  for (const Piece& piece : facts.pieces) {
    if (view.is_eligible(piece.site)) {
      holders.insert(piece.site);
    }
  }
  const Pieces others = co_await state.confirm(object, holders, view, pb::ConfirmPieces::READ);
  std::erase_if(surplus,
                [&](const Piece& piece) { return !can_spare(piece, others, facts.need, view); });
  if (surplus.empty() || view_version != state.view_version()) {
    co_return unavailable("the other holders have not confirmed their pieces");
  }
  co_return co_await pending_drop.drop(surplus);
}

}  // namespace

// A step may change the facts, so the object is inspected again before the next step.
Task<Status> run_repair_actions(RepairState& state, RepairCoordinator& coordinator, Cid object) {
  FOG_CO_TRY(co_await state.replica().lock_whole());
  FOG_CO_ASSIGN(Facts facts, co_await state.inspect(object));
  if (state.actions(facts).forget) {
    co_return co_await forget(state, object);
  }
  if (state.actions(facts).release_hold) {
    FOG_CO_TRY(co_await state.local_pieces().release_empty_hold(object));
  }
  Status adopted;
  if (state.actions(facts).adopt) {
    adopted = co_await state.local_pieces().keep_copy(object, std::nullopt);
    FOG_CO_ASSIGN(facts, co_await state.inspect(object));
  }
  if (state.actions(facts).correct) {
    FOG_CO_TRY(co_await correct(state, object));
    FOG_CO_ASSIGN(facts, co_await state.inspect(object));
  }
  Status placed;
  if (state.actions(facts).place) {
    placed = co_await coordinator.repair(state, facts);
    FOG_CO_ASSIGN(facts, co_await state.inspect(object));
  }
  if (state.actions(facts).trim) {
    FOG_CO_TRY(co_await drop_surplus(state, object));
    FOG_CO_TRY(co_await correct(state, object));
  }
  FOG_CO_TRY(adopted);
  co_return placed;
}

}  // namespace fog::durability
