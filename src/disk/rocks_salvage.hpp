#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fog/base/result.hpp"

namespace fog {

struct SalvagedRows {
  /// If false, any row may be missing or out of date.
  bool is_complete = true;
  std::vector<std::string> findings;  ///< What was wrong, for the operator.
};

/// Copies every row that can be read from the database in `damaged`, which may be missing, to a new
/// database in `fresh`. No file in `damaged` is changed. The new database satisfies the old
/// SyncMark.
Result<SalvagedRows> salvage_rows(const std::filesystem::path& damaged,
                                  const std::filesystem::path& fresh);

}  // namespace fog
