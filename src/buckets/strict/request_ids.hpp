#pragma once

#include "fog/buckets/writes.hpp"

// A client may give a request id to a write of a strict bucket, so that it can safely repeat the
// write. The verdict is then kept as a tombstone under a key that no client can see, so that it
// spreads with the write and expires as a deletion does.

namespace fog::buckets {

/// The verdict of an earlier write with the same id, if any. Bad input if the id was used for a
/// different write.
Task<Result<std::optional<pb::Verdict>>> find_answer(Replica& replica, const pb::Write& write);

/// Does nothing for a write without an id.
Task<Status> keep_answer(Transaction& transaction, const pb::Write& write,
                         const pb::Verdict& verdict);

}  // namespace fog::buckets
