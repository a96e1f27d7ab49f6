#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "fog/proto/names.pb.h"

// How a bucket's policy and retention merge, one setting at a time. Each setting has a version
// vector, which tells a value that has been replaced from a concurrent one. No I/O here.

namespace fog::buckets {

/// Notes in `record` a change by `site` to each setting whose value differs from its last noted
/// value.
void note_changes(pb::BucketRecord& record, const std::string& site, std::uint64_t clock);

/// Merges the settings of `records`, which are concurrent and of one creation, into `merged`. The
/// merged policy survives at least as many losses as the weakest policy in `records`.
void merge_settings(const std::vector<pb::BucketRecord>& records, pb::BucketRecord& merged);
/// Gives `merged` the retention of `other` where that is longer. It also takes the whole policy of
/// `other`, if that policy survives more losses and fits the sites of `merged`.
void keep_as_much_as(const pb::BucketRecord& other, pb::BucketRecord& merged);
/// Notes in `merged` that its settings supersede every change in `records`.
void unite_changes(const std::vector<pb::BucketRecord>& records, pb::BucketRecord& merged);

}  // namespace fog::buckets
