#pragma once

#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "fog/storage/block_fetcher.hpp"
#include "fog/storage/dag.hpp"
#include "fog/storage/shards/stripe_read_plan.hpp"

namespace fog::shards {

/// Finds each cell in the tree of its shard, and has a BlockFetcher get it.
class CellReader {
 public:
  struct Cell {
    Cid cid;
    Bytes content;
  };

  explicit CellReader(std::shared_ptr<BlockFetcher> fetcher) : fetcher_(std::move(fetcher)) {}

  BlockFetcher& fetcher() const { return *fetcher_; }
  /// Nearest first, and then those in doubt.
  std::vector<StripeReadPlan::Candidate> rank(const std::vector<Shard>& shards) const;
  /// The caller keeps this object alive.
  Task<Result<Cell>> read(Shard shard, std::uint64_t stripe, std::size_t size);

 private:
  using Links = Result<std::vector<DagLink>>;

  Task<Result<Cid>> leaf_at(Shard shard, std::uint64_t offset);
  static Task<Links> read_links(std::shared_ptr<BlockFetcher> fetcher, Shard shard, Cid node);

  std::shared_ptr<BlockFetcher> fetcher_;
  std::map<std::pair<SiteId, Cid>, Future<Links>> nodes_;
};

}  // namespace fog::shards
