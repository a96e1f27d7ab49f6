#pragma once

#include <map>
#include <optional>

#include "fog/buckets/replica.hpp"
#include "fog/durability/piece.hpp"

// A bucket's ledger says where each object's pieces are. Every member has it, with the names.
//
// It may be wrong for a while, so nothing is dropped on its word. Concurrent entries are united,
// and a site that finds itself misreported puts that right. An object without an entry has only the
// copy at its version's holder.

namespace fog::durability {

Task<Result<std::optional<Pieces>>> read_entry(buckets::Replica& replica, Cid object);

/// Makes `held` all that those sites have. `implied` stands in for a missing entry.
Task<Status> amend_entry(buckets::Replica& replica, Cid object, Pieces implied,
                         std::map<SiteId, Pieces> held);

Task<Status> erase_entry(buckets::Replica& replica, Cid object);

}  // namespace fog::durability
