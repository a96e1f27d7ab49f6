#pragma once

#include "fog/buckets/bucket_rows.hpp"
#include "fog/proto/buckets.pb.h"

namespace fog::buckets {

/// One page of a listing, under the Replica's lock. Each folder costs one seek, whatever it holds.
Task<Result<pb::ListKeys::Reply>> list_page(Runtime& runtime, const BucketRows& rows,
                                            const pb::ListKeys& request);

}  // namespace fog::buckets
