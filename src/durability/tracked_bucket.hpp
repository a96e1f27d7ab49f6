#pragma once

#include <map>
#include <memory>
#include <string>

#include "fog/durability/health_scanner.hpp"

namespace fog::durability {

/// What a site has for each bucket that it holds. It lasts as long as the site.
struct TrackedBucket {
  TrackedBucket(buckets::Bucket& bucket, ObjectStore& objects, SiteWatch& watch, Backlog& backlog)
      : state(bucket, objects, watch), scanner(state, watch, backlog) {}

  RepairState state;
  HealthScanner scanner;
};

/// By the bucket's id.
using TrackedBuckets = std::map<std::string, std::unique_ptr<TrackedBucket>>;

}  // namespace fog::durability
