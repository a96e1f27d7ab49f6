#pragma once

#include <functional>

#include "fog/buckets/replica.hpp"
#include "fog/proto/strict.pb.h"

namespace fog::buckets {

/// Has `drop` drop the versions that the bucket's record no longer keeps, a page at a time.
using Drop = std::function<Task<Status>(pb::Expiries)>;
Task<Status> expire_versions(Replica& replica, Drop drop);

}  // namespace fog::buckets
