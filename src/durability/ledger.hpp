#pragma once

#include <map>
#include <optional>

#include "fog/buckets/replica.hpp"
#include "fog/durability/piece.hpp"

// A bucket's ledger says where each object's pieces are. Every member has it, with the names.
//
// The ledger may be wrong for a while, so no piece is dropped on its evidence alone. Concurrent
// entries are merged by union, and a site that finds its own pieces listed wrongly corrects the
// entry. An object without an entry has only the copy at its version's holder.

namespace fog::durability {

Task<Result<std::optional<Pieces>>> read_entry(buckets::Replica& replica, Cid object);

/// Replaces what the entry lists for each site in `held`. `implied` stands in for a missing entry.
Task<Status> amend_entry(buckets::Replica& replica, Cid object, Pieces implied,
                         std::map<SiteId, Pieces> held);

Task<Status> erase_entry(buckets::Replica& replica, Cid object);

}  // namespace fog::durability
