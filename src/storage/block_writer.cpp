#include "fog/storage/block_writer.hpp"

namespace fog {

Task<Status> BlockWriter::write(BlockRefs::OwnerHandle owner, Reclaimer::Priority priority,
                                const BlockRefs::Work& work) {
  for (;;) {
    const std::uint64_t sweeps_seen = reclaimer_.sweeps();
    Status stored = co_await block_refs_.add(owner, work);
    if (stored || stored.error().code() != Code::no_space) {
      co_return stored;
    }
    const Result<bool> made = co_await reclaimer_.make_room(priority, sweeps_seen);
    if (!made || !*made) {
      co_return stored;
    }
  }
}

}  // namespace fog
