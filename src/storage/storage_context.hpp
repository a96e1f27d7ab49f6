#pragma once

#include <cstdint>
#include <map>

#include "fog/base/sync.hpp"
#include "fog/locator/locator.hpp"
#include "fog/storage/block_writer.hpp"
#include "fog/storage/damaged_copies.hpp"
#include "fog/storage/local_blocks.hpp"
#include "fog/storage/reclaimer.hpp"
#include "fog/storage/shards/shard_locator.hpp"
#include "fog/storage/storage_settings.hpp"

namespace fog {

/// What all of a site's readers, writers and transfers share.
struct StorageContext {
  /// How many blocks may be on their way from one holder: enough to fill a long, fast link.
  static constexpr std::size_t kBlocksInFlight = 16;

  SiteContext site;
  LocalBlocks& blocks;
  Locator& locator;
  StorageSettings settings;
  shards::ShardLocator* shard_locator = nullptr;

  BlockRefs block_refs{site, blocks.store()};
  Catalog catalog{site, locator, block_refs};
  DamagedCopies damaged{site};
  Reclaimer reclaimer{site, blocks.store(), block_refs, catalog, settings.quota};
  BlockWriter block_writer{block_refs, reclaimer};

  // Together these bound the store's memory. Within a call, a reader or writer holds a block more.
  Semaphore blocks_ahead{site.runtime, 48};     ///< Read ahead.
  Semaphore leaves_unstored{site.runtime, 32};  ///< Being hashed and stored for a writer.
  Semaphore blocks_unstored{site.runtime, 32};  ///< Fetched, and not yet written to the disk.
  std::map<SiteId, Semaphore> large_fetches;    ///< By holder, whose memory they take.

  std::uint64_t blocks_fetched = 0;
  std::uint64_t bytes_fetched = 0;
};

}  // namespace fog
