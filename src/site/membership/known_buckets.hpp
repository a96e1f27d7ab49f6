#pragma once

#include <vector>

#include "fog/buckets/bucket_manager.hpp"

namespace fog {

/// Every bucket of the cluster that this site has heard of.
std::vector<pb::BucketSummary> known_buckets(buckets::BucketManager& manager);

}  // namespace fog
