#pragma once

#include "fog/durability/repair_coordinator.hpp"

namespace fog::durability {

/// Takes the RepairActions that this site has for one object now. Call it through
/// RepairState::in_turn.
///
/// A piece is dropped in three steps. The site stops confirming the piece, asks the other holders
/// to verify and confirm their pieces, and drops the piece only if the confirmed pieces make up for
/// it. This is safe when several sites drop at once: the last site to take the first step gets no
/// confirmation of the pieces that the others are dropping, so the pieces that it counts on really
/// stay.
Task<Status> run_repair_actions(RepairState& state, RepairCoordinator& coordinator, Cid object);

}  // namespace fog::durability
