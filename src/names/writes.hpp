#pragma once

#include <cstdint>
#include <functional>

#include "fog/names/transaction.hpp"
#include "fog/proto/strict.pb.h"

// What each kind of write does to the keys.

namespace fog::names {

const pb::WriteMode& mode_of(const pb::Write& write);

/// Adds the write's edits, under the Replica's lock. It adds none if the verdict has content that
/// is `missing`. After a failure the Transaction is of no more use.
Task<Result<pb::Verdict>> plan(Replica& replica, Transaction& transaction, const pb::Write& write);

/// Has `drop` drop the versions that the bucket's record no longer keeps, a page at a time.
using Drop = std::function<Task<Status>(pb::Expiries)>;
Task<Status> expire_versions(Replica& replica, Drop drop);

}  // namespace fog::names
