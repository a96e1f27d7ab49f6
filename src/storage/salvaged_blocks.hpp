#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "fog/disk/row_editor.hpp"
#include "fog/storage/dag.hpp"
#include "fog/storage/packs.hpp"

namespace fog {

/// A block that has been read, and matches its hash.
struct SoundBlock {
  std::uint64_t size = 0;
  std::optional<Packs::Extent> extent;
  std::vector<DagLink> links;  ///< Of a node.
};
using SoundBlocks = std::map<Cid, SoundBlock>;

/// Reads every block that table `blocks` lists, and gives the sound ones.
Result<SoundBlocks> read_listed_blocks(Disk& disk, RowEditor& rows);

/// Adds blocks for all bytes in the packs that `blocks` does not cover. It recognises the leaves
/// that a node links to, or whose place table `extents` has. It cuts the rest where a block seems
/// to end, which restores most leaves as they were. No byte is left out but zeros and duplicates.
Status find_unlisted_blocks(Disk& disk, RowEditor& rows, SoundBlocks& blocks);

}  // namespace fog
