#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "fog/proto/names.pb.h"

// A bucket's id, and its record as the registry keeps it. No I/O here.

namespace fog::names {

std::string make_bucket_id(const std::string& name, std::uint64_t generation);
/// Gives the name and the generation, which is 0 for a name alone.
std::pair<std::string, std::uint64_t> split_bucket_id(std::string_view id);

/// Concurrent records make one. It has the winner's settings, the sites of all and the latest
/// arbiter, and is removed only if all say so.
std::optional<pb::BucketRecord> merged_record(const pb::History& history);

}  // namespace fog::names
