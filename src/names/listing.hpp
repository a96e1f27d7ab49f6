#pragma once

#include "fog/names/bucket_rows.hpp"
#include "fog/proto/buckets.pb.h"

namespace fog::names {

/// One page of a listing, under the Replica's lock. Each folder costs one seek, whatever it holds.
Task<Result<pb::ListKeys::Reply>> list_page(Runtime& runtime, const BucketRows& rows,
                                            const pb::ListKeys& request);

}  // namespace fog::names
