#pragma once

#include <functional>

#include "fog/buckets/replica.hpp"
#include "fog/proto/strict.pb.h"

namespace fog::buckets {

/// Finds the versions that the bucket's retention no longer keeps, and passes them to `drop` a page
/// at a time.
using Drop = std::function<Task<Status>(pb::Expiries)>;
Task<Status> expire_versions(Replica& replica, Drop drop);

}  // namespace fog::buckets
