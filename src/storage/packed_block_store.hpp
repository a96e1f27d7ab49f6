#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "fog/disk/disk.hpp"
#include "fog/storage/block_store.hpp"

namespace fog {

/// A BlockStore that keeps small blocks in the Database, and appends large ones to pack files
/// with only their place in the Database. A large block is so written once, not again by the log
/// and by each compaction, and costs neither an inode nor a sync of its own.
Result<std::unique_ptr<BlockStore>> open_packed_block_store(
    Disk& disk, std::optional<std::uint64_t> quota = std::nullopt,
    std::uint64_t pack_size = 1 << 30);

}  // namespace fog
