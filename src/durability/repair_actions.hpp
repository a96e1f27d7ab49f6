#pragma once

#include "fog/durability/repair_coordinator.hpp"

namespace fog::durability {

/// Does this site's RepairActions for one object, as they are now. Call it in the object's turn.
///
/// A piece is dropped in three steps: the site stops vouching for it, has the other holders read
/// and vouch for theirs, and drops it only if those make up for it. Of sites that do so at once,
/// the last to take the first step is refused by all the others, so what it counts on really stays.
Task<Status> run_repair_actions(RepairState& state, RepairCoordinator& coordinator, Cid object);

}  // namespace fog::durability
