#include "fog/storage/reclaimer.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

// Releases come in runs, which then share their syncs.
constexpr Duration kGatherFor = 500ms;
constexpr std::size_t kCandidatesAtOnce = 256;

// Each round of eviction costs a sync, so it frees more than one block needs.
std::uint64_t eviction_batch(std::uint64_t capacity) {
  return std::min<std::uint64_t>(capacity / 32, 64 << 20);
}

}  // namespace

Reclaimer::Reclaimer(const SiteContext& site, BlockStore& store, BlockRefs& block_refs,
                     Catalog& catalog, std::optional<std::uint64_t> quota)
    : site_(site),
      store_(store),
      block_refs_(block_refs),
      catalog_(catalog),

      quota_(quota),
      turn_(site.runtime, 1),
      job_(site.runtime,
           {.name = "freeing space", .delay = kGatherFor, .first_retry = 1s, .longest_retry = 30s},
           [this] { return catch_up(); }) {
  job_.wake();
  block_refs.on_garbage(job_.waker());
  catalog.on_garbage(job_.waker());
}

Task<Status> Reclaimer::catch_up() {
  {
    const Semaphore::Permit turn = co_await turn_.acquire();
    FOG_CO_TRY(co_await clear_out());
  }
  // The quota may have been lowered.
  for (bool freed = true; freed && !could_fit(store_.used());) {
    FOG_CO_ASSIGN(freed, co_await make_room(Priority::cache, sweeps_));
  }
  if (!tidied_) {
    FOG_CO_TRY(co_await site_.runtime.offload([&] { return store_.tidy(); }));
    tidied_ = true;
  }
  co_return ok();
}

Task<Result<bool>> Reclaimer::make_room(Priority priority, std::uint64_t sweeps_seen) {
  const Semaphore::Permit turn = co_await turn_.acquire();
  if (sweeps_ != sweeps_seen) {
    co_return true;
  }
  FOG_CO_ASSIGN(bool freed, co_await clear_out());
  if (!freed) {
    FOG_CO_ASSIGN(freed, co_await evict_oldest(Catalog::Protection::none));
  }
  if (!freed && priority == Priority::keeping) {
    FOG_CO_ASSIGN(freed, co_await evict_oldest(Catalog::Protection::reading));
  }
  co_return freed;
}

Task<Result<bool>> Reclaimer::clear_out() {
  bool freed = false;
  for (std::string next;;) {
    const RowRange candidates(site_.journal, Table::drop_candidates, "", next);
    FOG_CO_ASSIGN(const RowPage page,
                  co_await read_page(site_.runtime, candidates, kCandidatesAtOnce));
    for (const auto& [key, value] : page.rows) {
      FOG_CO_ASSIGN(const Cid object, Cid::from_binary(key));
      FOG_CO_TRY(co_await catalog_.review(object));
    }
    FOG_CO_ASSIGN(const bool swept, co_await sweep());
    freed = freed || swept;
    if (!page.more) {
      co_return freed;
    }
    next = just_after(page.rows.back().first);
  }
}

Task<Result<bool>> Reclaimer::evict_oldest(Catalog::Protection protection) {
  FOG_CO_ASSIGN(const DiskSpace disk, co_await space());
  const std::uint64_t target = eviction_batch(disk.total);
  std::uint64_t bytes = 0;
  std::size_t count = 0;
  const auto is_enough = [&] { return bytes > target || count == kCandidatesAtOnce; };
  for (std::string next; !is_enough();) {
    const RowRange line(site_.journal, Table::cache_order, "", next);
    FOG_CO_ASSIGN(const RowPage page, co_await read_page(site_.runtime, line, kCandidatesAtOnce));
    for (auto row = page.rows.begin(); row != page.rows.end() && !is_enough(); ++row) {
      const std::uint64_t used_at = from_ordered(row->first);
      FOG_CO_ASSIGN(const Cid object, Cid::from_binary(row->first.substr(sizeof used_at)));
      FOG_CO_ASSIGN(const auto evicted, co_await catalog_.evict(object, used_at, protection));
      if (evicted) {
        // A partial copy's size is unknown.
        bytes += evicted->partial() ? target + 1 : evicted->size();
        ++count;
      }
      next = just_after(row->first);
    }
    if (!page.more) {
      break;
    }
  }
  evictions_ += count;
  co_return co_await sweep();
}

Task<Result<bool>> Reclaimer::sweep() {
  FOG_CO_ASSIGN(const std::size_t swept, co_await block_refs_.sweep());
  sweeps_ += swept > 0 ? 1 : 0;
  co_return swept > 0;
}

Task<Result<DiskSpace>> Reclaimer::space() {
  FOG_CO_ASSIGN(DiskSpace disk, co_await site_.runtime.offload([&] { return store_.space(); }));
  // Sizes count shared blocks twice.
  const std::uint64_t cached = std::min(catalog_.cached_bytes(), store_.used());
  disk.available = std::min(disk.total, disk.available + cached);
  co_return disk;
}

void Reclaimer::report(Counters& counters) const {
  counters["stored_bytes"] = store_.used();
  counters["quota_bytes"] = quota_.value_or(0);
  counters["evictions"] = evictions_;
}

}  // namespace fog
