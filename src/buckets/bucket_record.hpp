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
  upkeep,  ///< The site, by itself. That is no sign that anyone wants the bucket to stay.
};

/// What the registry is to store for `record`.
pb::Version record_version(const pb::BucketRecord& record, Author author);

/// Concurrent records make one, setting by setting. A change wins over the value that it replaced,
/// and of two concurrent values the safer. It has the sites of all and the latest arbiter, and is
/// removed only if all that people wrote say so.
///
/// If the bucket was created twice, one creation decides the sites and the arbiter: the one that is
/// not removed, then the one that is established, then the earlier. The other can only make it keep
/// more.
std::optional<pb::BucketRecord> merged_record(const pb::History& history);

/// Whether there are concurrent records that differ. A site of an earlier release takes all the
/// settings of one, so the merged record has to be written for it.
bool has_rival_records(const pb::History& history);

}  // namespace fog::buckets
