#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fog/buckets/replica.hpp"

// A note is what a bucket's members tell each other about one of its objects. It is stored as a key
// that no client can see, so it spreads as versions do, and never arrives before a version that its
// writer had seen.

namespace fog::buckets {

/// An object's notes, in an order that all sites share. Only concurrent writes leave more than one.
using Notes = std::vector<std::string>;

Task<Result<Notes>> read_notes(Replica& replica, Cid object);

/// Replaces the object's notes with the result of `revise`, under the Replica's lock. If `revise`
/// gives nothing, the notes go and leave no tombstone. Returns before the commit is synced.
using Revision = std::function<std::optional<std::string>(const Notes&)>;
Task<Status> revise_notes(Replica& replica, Cid object, Revision revise);

}  // namespace fog::buckets
