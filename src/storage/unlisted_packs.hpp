#pragma once

#include <cstdint>
#include <set>
#include <string_view>

#include "fog/disk/disk.hpp"

namespace fog {

/// The row of table `meta` that remembers the unlisted packs until the site is salvaged.
constexpr std::string_view kUnlistedPacksKey = "unlisted packs";

/// Finds, records and gives the packs that end in content of which the database knows nothing. The
/// database has then lost its latest writes in a way that it cannot notice: it is an old backup, or
/// it is from a release that did not mark its syncs. Call it before anything is written. It reads a
/// page of the newest packs.
Result<std::set<std::uint64_t>> record_unlisted_packs(Disk& disk);

}  // namespace fog
