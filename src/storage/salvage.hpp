#pragma once

#include <cstdint>
#include <set>

#include "fog/base/cid.hpp"
#include "fog/disk/disk.hpp"

// The storage layer's part of salvaging a site that is not running. Both calls read every block,
// and block. Neither changes a pack. The caller syncs.

namespace fog {

struct SalvagedObjects {
  std::uint64_t sound = 0;
  std::set<Cid> damaged;  ///< Held, but not whole. The site repairs them, if it can, once it runs.
  std::set<Cid> found;    ///< Whole, but nothing said why they were kept. They are now pinned.
  std::set<Cid> fragments;  ///< Likewise, but they may be only parts of objects.
};

/// For a database that has all its rows. It only notes which copies are damaged.
Result<SalvagedObjects> verify_objects(Disk& disk);

/// For a database in which any row may be missing or out of date. It makes all rows about blocks
/// and objects anew, from the blocks themselves and the holds. Every sound block stays.
Result<SalvagedObjects> rebuild_objects(Disk& disk);

}  // namespace fog
