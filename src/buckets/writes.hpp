#pragma once

#include "fog/buckets/transaction.hpp"
#include "fog/proto/strict.pb.h"

// What each kind of write does to the keys.

namespace fog::buckets {

const pb::WriteMode& mode_of(const pb::Write& write);

/// Whether the write's outcome depends on which keys exist.
bool depends_on_keys(const pb::Write& write);

/// Adds the write's edits to `transaction`, under the Replica's lock. Adds none if the verdict
/// lists `missing` content. After a failure the Transaction must not be used.
Task<Result<pb::Verdict>> plan(Replica& replica, Transaction& transaction, const pb::Write& write);

}  // namespace fog::buckets
