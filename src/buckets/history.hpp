#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fog/base/time.hpp"
#include "fog/buckets/version_vector.hpp"
#include "fog/proto/buckets.pb.h"

// The rules for the versions of one key, with no I/O.
//
// An Edit names each version that it replaces or drops, and arrives after them. So a key's History
// depends only on which edits a site has, and not on their order. A version that nothing has
// replaced is a head; concurrent writes leave several.

namespace fog::buckets {

/// The clock of the write that gave a version its content. A change of attributes keeps this clock.
std::uint64_t content_clock_of(const pb::Version& version);
/// Puts the heads first: content before a tombstone, then the later content, then the later clock.
void sort(pb::History& history);

/// The head that readers get, which is the first. Null if that is a tombstone, or there is none.
const pb::Version* current(const pb::History& history);
const pb::Version* find(const pb::History& history, const pb::Dot& id);
bool in_conflict(const pb::History& history);
/// Every version, in order, with its standing: current, conflict or replaced.
std::vector<pb::ShownVersion> show(const pb::History& history);
/// Only for a history that has a current version.
pb::ShownVersion show_current(const pb::History& history);

/// Adds `version` in place of the heads that `basis` has seen, or of all heads if `basis` is null,
/// and drops the oldest replaced versions beyond `kept_versions`.
pb::Edit plan_write(const std::string& key, const pb::History& history, pb::Version version,
                    const pb::KeyChange::Basis* basis, std::uint32_t kept_versions);
/// Like `plan_write`, for a version that changes only the current version's attributes. It leaves
/// the key's conflicts as they are, and loses to any content that is written concurrently.
pb::Edit plan_attributes(const std::string& key, const pb::History& history, pb::Version version,
                         const pb::KeyChange::Basis* basis, std::uint32_t kept_versions);
pb::Edit plan_purge(const std::string& key, const pb::History& history);

/// The heads that are in conflict with the current version, in reverse order.
std::vector<pb::Version> losers_of(const pb::History& history);
/// What `version` says, for an Edit that adds it again.
pb::Version copy_of(pb::Version version);
/// Drops the versions that were replaced or deleted before `cutoff`, and those beyond
/// `kept_versions`. A deleted key goes altogether only once its tombstones are `stable`.
pb::Edit plan_expiry(const std::string& key, const pb::History& history, WallTime cutoff,
                     std::uint32_t kept_versions, const VersionVector& stable);
/// The earliest cutoff at which `plan_expiry` may drop something.
std::optional<WallTime> expiry_due(const pb::History& history, std::uint32_t kept_versions);

/// `now`, like every cutoff, is in the site's steady time.
pb::History apply(pb::History history, const pb::Edit& edit, const pb::Stamp& stamp, WallTime now);

/// Converts each time in `history` that is on one site's steady clock, for a history that moves
/// between sites.
void change_times(pb::History& history, const std::function<WallTime(WallTime)>& change);

/// The history after the edits of both vectors. A version that one side has seen and no longer has
/// was dropped. Each history may show edits beyond its vector; versions beyond both are left out.
pb::History merge(const pb::History& mine, const VersionVector& my_vector,
                  const pb::History& theirs, const VersionVector& their_vector);

}  // namespace fog::buckets
