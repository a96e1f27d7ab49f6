#pragma once

#include "fog/buckets/transaction.hpp"
#include "fog/proto/strict.pb.h"

// What each kind of write does to the keys.

namespace fog::buckets {

const pb::WriteMode& mode_of(const pb::Write& write);

/// Whether its outcome depends on which keys there are.
bool depends_on_keys(const pb::Write& write);

/// Adds the write's edits, under the Replica's lock. It adds none if the verdict has content that
/// is `missing`. After a failure the Transaction is of no more use.
Task<Result<pb::Verdict>> plan(Replica& replica, Transaction& transaction, const pb::Write& write);

}  // namespace fog::buckets
