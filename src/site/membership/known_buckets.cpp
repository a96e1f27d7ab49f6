#include "fog/site/membership/known_buckets.hpp"

namespace fog {

std::vector<pb::BucketSummary> known_buckets(buckets::BucketManager& manager) {
  std::vector<pb::BucketSummary> all;
  for (pb::ListBuckets request;; request.set_start_after(all.back().name())) {
    const pb::ListBuckets::Reply page = manager.list(request);
    all.insert(all.end(), page.buckets().begin(), page.buckets().end());
    if (!page.more()) {
      return all;
    }
  }
}

}  // namespace fog
