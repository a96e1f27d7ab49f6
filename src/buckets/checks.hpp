#pragma once

#include <string_view>

#include "fog/base/result.hpp"
#include "fog/proto/buckets.pb.h"

// What a request must satisfy. Every failure is bad input, except that of a precondition.

namespace fog::buckets {

Status check_bucket_name(std::string_view name);
Status check_key(std::string_view key);
Status check(const pb::CommitKeys& request);
Status check(const pb::RenameKeys& request);

/// `current` is null for a key that is not there.
Status check_precondition(const pb::KeyChange& change, const pb::Version* current);
/// A strict bucket has no conflicts, so there a change's basis is a condition too.
Status check_basis(const pb::KeyChange& change, const pb::Version* current);

}  // namespace fog::buckets
