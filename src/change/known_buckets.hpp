#pragma once

#include <vector>

#include "fog/names/directory.hpp"

namespace fog {

/// Every bucket of the cluster that this site has heard of.
std::vector<pb::BucketSummary> known_buckets(names::Directory& directory);

}  // namespace fog
