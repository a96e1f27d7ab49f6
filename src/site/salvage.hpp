#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "fog/net/local/site_directory.hpp"
#include "fog/site/stored_identity.hpp"
#include "fog/storage/salvage.hpp"

namespace fog {

struct SalvageReport {
  struct DamagedObject {
    std::set<std::string> keys;  ///< As BUCKET/KEY.
    std::set<std::string>
        restore_at;  ///< Other sites that had a copy or a shard, as far as is known.
  };

  std::vector<std::string> findings;  ///< What was wrong with the database, if anything.
  bool has_all_rows = true;           ///< If not, some writes may be lost without a trace.
  std::filesystem::path kept_aside;   ///< The old database, if it was replaced.
  SalvagedObjects objects;
  std::map<Cid, DamagedObject> damaged;  ///< More about those of `objects`.
};

/// Makes the rows of a disk consistent again, and verifies every object. `has_all_rows` says
/// whether the database is known to be complete. It changes no pack, and blocks.
Result<SalvageReport> salvage_disk(Disk& disk, const DataOwner& owner, bool has_all_rows);

/// The same for a site that is not running, after it has replaced a damaged database by what can be
/// read of it. It may be interrupted, and run again.
Result<SalvageReport> salvage_site(const SiteDirectory& directory);

}  // namespace fog
