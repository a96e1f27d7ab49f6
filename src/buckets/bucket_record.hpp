#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "fog/proto/names.pb.h"

// A bucket's id, and its record as the registry keeps it. No I/O here.

namespace fog::buckets {

std::string make_bucket_id(const std::string& name, std::uint64_t generation);
/// Gives the name and the generation, which is 0 for a name alone.
std::pair<std::string, std::uint64_t> split_bucket_id(std::string_view id);

enum class Author {
  person,
  upkeep,  ///< The site itself. Such a write is no sign that anyone wants the bucket to stay.
};

/// What the registry is to store for `record`.
pb::Version record_version(const pb::BucketRecord& record, Author author);

/// Merges concurrent records, setting by setting. A change wins over the value that it replaced,
/// and of two concurrent values the safer wins. The result has the sites of all the records and the
/// latest arbiter. It is marked as removed only if every record that a person wrote is.
///
/// If the bucket was created twice, one creation decides the sites and the arbiter. A creation that
/// is not removed is preferred, then an established one, then the earlier. The losing creation can
/// only lengthen the retention or strengthen the policy.
std::optional<pb::BucketRecord> merged_record(const pb::History& history);

/// Whether there are concurrent records that differ. A site of an earlier release does not merge
/// them, but takes all its settings from one record, so the merged record must be written out.
bool has_rival_records(const pb::History& history);

}  // namespace fog::buckets
