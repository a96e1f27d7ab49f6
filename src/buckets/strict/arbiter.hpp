#pragma once

#include <cstdint>
#include <string>

#include "fog/base/result.hpp"
#include "fog/cluster/cluster.hpp"
#include "fog/proto/buckets.pb.h"

// The rules for choosing and changing a strict bucket's arbiter, with no I/O.

namespace fog::buckets {

inline bool uses_etcd(const pb::Arbiter& arbiter) {
  return !arbiter.etcd().empty();
}

/// Orders arbiters. Of two records, every site follows the one with the later arbiter, and no site
/// ever returns to an earlier arbiter.
bool is_later(const pb::Arbiter& arbiter, const pb::Arbiter& other);

/// For a strict bucket that `self` creates, whose `record` has its sites.
Result<pb::Arbiter> first_arbiter(const Cluster& cluster, SiteId self,
                                  const pb::BucketRecord& record, const pb::CreateBucket& request,
                                  std::uint64_t random);
Result<pb::Arbiter> next_arbiter(const Cluster& cluster, const pb::BucketRecord& record,
                                 const pb::ChangeArbiter& request, std::uint64_t random);

}  // namespace fog::buckets
