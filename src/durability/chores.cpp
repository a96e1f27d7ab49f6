#include "fog/durability/chores.hpp"

#include "fog/durability/ledger.hpp"

namespace fog::durability {
namespace {

Task<Status> forget(Ward& ward, Cid object) {
  Stock::Parting parting(ward.stock(), object);
  FOG_CO_ASSIGN(const Facts facts, co_await ward.inspect(object));
  if (facts.use || !ward.replica().is_whole()) {
    co_return ok();
  }
  if (facts.own.holds_copy || !facts.own.pieces.empty()) {
    Pieces all = facts.own.pieces;
    all.emplace_back();  // The hold on a whole copy, whether or not the copy is here.
    FOG_CO_TRY(co_await parting.drop(all));
  }
  if (ward.replica().members().is_keeper(ward.site().self)) {
    co_return co_await erase_entry(ward.replica(), object);
  }
  co_return ok();
}

Task<Status> correct(Ward& ward, Cid object) {
  FOG_CO_ASSIGN(const Facts facts, co_await ward.inspect(object));
  std::map<SiteId, Pieces> held;
  held[ward.site().self] = facts.own.pieces;
  co_return co_await amend_entry(ward.replica(), object, facts.listed, held);
}

Task<Status> drop_surplus(Ward& ward, Cid object) {
  const SiteId self = ward.site().self;
  Stock::Parting parting(ward.stock(), object);
  FOG_CO_ASSIGN(const Facts facts, co_await ward.inspect(object));
  SiteView view = ward.sites();
  Pieces surplus = surplus_at(self, facts.pieces, facts.need, view);
  if (!facts.is_kept() || surplus.empty()) {
    co_return ok();
  }
  const std::uint64_t outlook = ward.outlook();
  parting.disown(surplus);
  std::set<SiteId> holders;
  for (const Piece& piece : facts.pieces) {
    if (view.is_steady(piece.site)) {
      holders.insert(piece.site);
    }
  }
  const Pieces others = co_await ward.confirm(object, holders, view, pb::ConfirmPieces::READ);
  std::erase_if(surplus,
                [&](const Piece& piece) { return !can_spare(piece, others, facts.need, view); });
  if (surplus.empty() || outlook != ward.outlook()) {
    co_return unavailable("the other holders have not confirmed their pieces");
  }
  co_return co_await parting.drop(surplus);
}

}  // namespace

// Each step changes the facts, and the next looks again.
Task<Status> do_chores(Ward& ward, Steward& steward, Cid object) {
  FOG_CO_TRY(co_await ward.replica().lock_whole());
  FOG_CO_ASSIGN(Facts facts, co_await ward.inspect(object));
  if (ward.duties(facts).forget) {
    co_return co_await forget(ward, object);
  }
  if (ward.duties(facts).unhold) {
    FOG_CO_TRY(co_await ward.stock().release_empty_hold(object));
  }
  Status adopted;
  if (ward.duties(facts).adopt) {
    adopted = co_await ward.stock().keep_copy(object, std::nullopt);
    FOG_CO_ASSIGN(facts, co_await ward.inspect(object));
  }
  if (ward.duties(facts).correct) {
    FOG_CO_TRY(co_await correct(ward, object));
    FOG_CO_ASSIGN(facts, co_await ward.inspect(object));
  }
  Status placed;
  if (ward.duties(facts).place) {
    placed = co_await steward.repair(ward, facts);
    FOG_CO_ASSIGN(facts, co_await ward.inspect(object));
  }
  if (ward.duties(facts).trim) {
    FOG_CO_TRY(co_await drop_surplus(ward, object));
    FOG_CO_TRY(co_await correct(ward, object));
  }
  co_return adopted ? placed : adopted;
}

}  // namespace fog::durability
