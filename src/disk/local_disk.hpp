#pragma once

#include <filesystem>
#include <memory>

#include "fog/disk/disk.hpp"

namespace fog {

/// Opens or creates the real Disk in `directory`: RocksDB in `db/`, and packs in `packs/`.
/// The caller makes sure that nobody else is using it.
Result<std::unique_ptr<Disk>> open_local_disk(const std::filesystem::path& directory);

}  // namespace fog
