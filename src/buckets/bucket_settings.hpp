#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "fog/proto/names.pb.h"

// How a bucket's policy and retention merge, one setting at a time. Each setting has a version
// vector, which tells a value that has been replaced from a concurrent one. No I/O here.

namespace fog::buckets {

/// Notes in `record` that `site` has changed each setting whose value is not the one last noted.
void note_changes(pb::BucketRecord& record, const std::string& site, std::uint64_t clock);

/// Gives `merged` the settings that the concurrent `records` of one creation come to. The policy
/// survives at least as many losses as the weakest of theirs.
void merge_settings(const std::vector<pb::BucketRecord>& records, pb::BucketRecord& merged);
/// Gives `merged` the retention of `other` where that is longer, and its whole policy if that
/// survives more losses and fits the sites.
void keep_as_much_as(const pb::BucketRecord& other, pb::BucketRecord& merged);
/// Notes in `merged` that its settings stand for all the changes of `records`.
void unite_changes(const std::vector<pb::BucketRecord>& records, pb::BucketRecord& merged);

}  // namespace fog::buckets
