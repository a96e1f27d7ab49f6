#pragma once

#include <filesystem>
#include <memory>

#include "fog/disk/disk.hpp"

namespace fog {

constexpr const char* kDatabaseDirectory = "db";

/// Opens or creates the real Disk in `directory`: RocksDB in `database`, and packs in `packs/`.
/// The caller makes sure that nobody else is using it. A database that is damaged, or missing
/// beside packs, fails with `database_damaged`.
Result<std::unique_ptr<Disk>> open_local_disk(
    const std::filesystem::path& directory,
    const std::filesystem::path& database = kDatabaseDirectory);

/// The same for reading only. It verifies every file of the database, and changes nothing.
/// Code::not_found if no site has stored anything there.
Result<std::unique_ptr<Disk>> inspect_local_disk(const std::filesystem::path& directory);

}  // namespace fog
