#pragma once

#include <map>
#include <memory>
#include <string>

#include "fog/durability/health_scanner.hpp"

namespace fog::durability {

/// What a site has for each bucket that it holds. It lasts as long as the site.
struct TrackedBucket {
  TrackedBucket(buckets::Bucket& bucket, ObjectStore& objects, Backlog& backlog)
      : state(bucket, objects), scanner(state, backlog) {}

  RepairState state;
  HealthScanner scanner;
};

/// By the bucket's id.
using TrackedBuckets = std::map<std::string, std::unique_ptr<TrackedBucket>>;

}  // namespace fog::durability
