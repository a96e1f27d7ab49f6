#pragma once

#include <cstdint>
#include <optional>

#include "fog/base/background_job.hpp"
#include "fog/storage/catalog.hpp"

namespace fog {

/// Frees space. In the background it drops the copies that nothing needs any more, and on demand it
/// evicts cached copies, least recently used first.
class Reclaimer {
 public:
  /// What a block is stored for.
  enum class Priority {
    cache,  ///< It evicts only what nobody is reading.
    keeping,
  };

  Reclaimer(const SiteContext& site, BlockStore& store, BlockRefs& block_refs, Catalog& catalog,
            std::optional<std::uint64_t> quota);

  /// Frees some space, and says whether there was any to free. If `sweeps` has risen above
  /// `sweeps_seen`, another caller has just freed space, which counts as success.
  Task<Result<bool>> make_room(Priority priority, std::uint64_t sweeps_seen);
  /// How many sweeps have freed something.
  std::uint64_t sweeps() const { return sweeps_; }

  /// Nothing is freed while the result lives. Before the loop runs.
  Semaphore::Permit pause() { return turn_.try_acquire(); }

  /// Whether that many bytes could ever be stored.
  bool could_fit(std::uint64_t bytes) const { return !quota_ || bytes <= *quota_; }
  /// What writes could use, the cache included.
  Task<Result<DiskSpace>> space();

  void report(Counters& counters) const;

 private:
  Task<Status> catch_up();

  Task<Result<bool>> clear_out();
  Task<Result<bool>> evict_oldest(Catalog::Protection protection);
  Task<Result<bool>> sweep();

  SiteContext site_;
  BlockStore& store_;
  BlockRefs& block_refs_;
  Catalog& catalog_;

  std::optional<std::uint64_t> quota_;
  Semaphore turn_;
  BackgroundJob job_;
  bool tidied_ = false;
  std::uint64_t sweeps_ = 0;
  std::uint64_t evictions_ = 0;
};

}  // namespace fog
