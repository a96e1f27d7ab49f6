#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "fog/names/replica.hpp"
#include "fog/storage/object_store.hpp"

// The local commits. Each takes the Replica's lock, and returns before the commit is synced.

namespace fog::names {

/// `written` is the content for changes that name none. Its ObjectWriter must still be alive.
Task<Result<pb::CommitKeys::Reply>> commit_keys(Replica& replica, ObjectStore& objects,
                                                const pb::CommitKeys& request,
                                                std::optional<DagLink> written);

/// Gives the number of keys that moved.
Task<Result<std::uint64_t>> rename_keys(Replica& replica, const pb::RenameKeys& request);

/// Drops the versions that the bucket's record no longer keeps.
Task<Status> expire_versions(Replica& replica);

}  // namespace fog::names
