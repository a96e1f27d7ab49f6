#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fog/buckets/replica.hpp"

// A note is what a bucket's members tell each other about one of its objects. It is a key that no
// client can see, so it spreads as the versions do, and never overtakes one that its writer had.

namespace fog::buckets {

/// None, one, or after concurrent writes several, in an order that all sites share.
using Notes = std::vector<std::string>;

Task<Result<Notes>> read_notes(Replica& replica, Cid object);

/// Replaces them with what `revise` makes of them, under the Replica's lock. With nothing, they go
/// and leave no tombstone. It returns before the commit is synced.
using Revision = std::function<std::optional<std::string>(const Notes&)>;
Task<Status> revise_notes(Replica& replica, Cid object, Revision revise);

}  // namespace fog::buckets
