#pragma once

#include "fog/storage/block_refs.hpp"
#include "fog/storage/reclaimer.hpp"

namespace fog {

/// Adds blocks to the BlockStore for writers and for reads that leave a copy. When the store is
/// full it asks the Reclaimer for room, and tries again for as long as the Reclaimer frees some.
class BlockWriter {
 public:
  BlockWriter(BlockRefs& block_refs, Reclaimer& reclaimer)
      : block_refs_(block_refs), reclaimer_(reclaimer) {}

  /// As BlockRefs::add.
  Task<Status> write(BlockRefs::OwnerHandle owner, Reclaimer::Priority priority,
                     const BlockRefs::Work& work);

 private:
  BlockRefs& block_refs_;
  Reclaimer& reclaimer_;
};

}  // namespace fog
