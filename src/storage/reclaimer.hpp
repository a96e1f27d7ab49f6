#pragma once

#include <cstdint>
#include <optional>

#include "fog/storage/catalog.hpp"

namespace fog {

/// Frees space: in the background that of copies which nothing needs any more, and on demand that
/// of the cache, least recently used first.
class Reclaimer {
 public:
  /// What a block is stored for.
  enum class Need {
    cache,  ///< It evicts only what nobody is reading.
    keeping,
  };

  /// Its background task starts with the loop, and runs again whenever `bell` rings.
  Reclaimer(const SiteContext& site, BlockStore& store, BlockRefs& block_refs, Catalog& catalog,
            Doorbell bell, std::optional<std::uint64_t> quota);

  /// As BlockRefs::add, but it makes room and tries again for as long as there is any to be made.
  Task<Status> store(BlockRefs::OwnerHandle owner_handle, Need need, const BlockRefs::Work& work);

  /// Nothing is freed while the result lives. Before the loop runs.
  Semaphore::Permit pause() { return turn_.try_acquire(); }

  /// Whether that many bytes could ever be stored.
  bool could_fit(std::uint64_t bytes) const { return !quota_ || bytes <= *quota_; }
  /// What writes could use, the cache included.
  Task<Result<DiskSpace>> space();

  void report(Counters& counters) const;

 private:
  Task<> run();
  Task<Status> catch_up();
  Task<Result<bool>> make_room(Need need, std::uint64_t sweeps_seen);
  Task<Result<bool>> clear_out();
  Task<Result<bool>> evict_oldest(Catalog::Protection protection);
  Task<Result<bool>> sweep();

  SiteContext site_;
  BlockStore& store_;
  BlockRefs& block_refs_;
  Catalog& catalog_;
  Doorbell bell_;
  std::optional<std::uint64_t> quota_;
  Semaphore turn_;
  bool tidied_ = false;
  std::uint64_t sweeps_ = 0;  // That have freed something.
  std::uint64_t evictions_ = 0;
};

}  // namespace fog
