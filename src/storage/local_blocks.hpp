#pragma once

#include <cstdint>
#include <map>

#include "fog/base/sync.hpp"
#include "fog/net/site_context.hpp"
#include "fog/proto/storage.pb.h"
#include "fog/storage/block_store.hpp"
#include "fog/storage/dag.hpp"

namespace fog {

/// The event loop's way to read this site's BlockStore. It also serves the blocks to other sites.
class LocalBlocks {
 public:
  LocalBlocks(const SiteContext& site, BlockStore& store);

  /// As BlockStore::get.
  Task<Result<Bytes>> get(Cid cid);
  /// The same, for another site. It waits while too many blocks are in memory on their way out.
  Task<Result<Bytes>> get_for_peer(Cid cid, SiteId peer);

  /// As BlockStore::sync. Concurrent callers share one.
  Task<Status> sync() { return syncs_.run(); }

  BlockStore& store() { return store_; }
  void report(Counters& counters) const;

 private:
  Task<Status> sync_round();
  Task<Reply<pb::FetchBlock>> on_fetch(SiteId caller, Message<pb::FetchBlock> request);

  Runtime& runtime_;
  BlockStore& store_;
  SharedRounds syncs_;
  Semaphore shared_places_;
  std::map<SiteId, Semaphore> own_places_;
  std::uint64_t blocks_served_ = 0;
  std::uint64_t bytes_served_ = 0;
  std::uint64_t damaged_reads_ = 0;
};

}  // namespace fog
