#pragma once

#include "fog/buckets/writes.hpp"

// A client may name a write of a strict bucket. Its verdict is then kept under a key that no client
// can see, as a tombstone, so that it spreads with the write and expires as a deletion does.

namespace fog::buckets {

/// The verdict of an earlier write with the same id, if any. Bad input if that was another write.
Task<Result<std::optional<pb::Verdict>>> find_answer(Replica& replica, const pb::Write& write);

/// Does nothing for a write without an id.
Task<Status> keep_answer(Transaction& transaction, const pb::Write& write,
                         const pb::Verdict& verdict);

}  // namespace fog::buckets
