#pragma once

#include <string>

#include "fog/proto/names.pb.h"

// Dropping one version of a key for good, as S3 does.

namespace fog::buckets {

/// The stamp that a version was first written with. A version that is brought back as a copy keeps
/// this stamp.
const pb::Stamp& first_stamp(const pb::Version& version);
std::string first_id(const pb::Version& version);

/// Drops the version whose `first_id` is `id`. If that leaves no head, the newest remaining version
/// is brought back. It is added as a copy, because a replaced version never becomes a head again.
pb::Edit plan_removal(const std::string& key, const pb::History& history, const std::string& id);

}  // namespace fog::buckets
