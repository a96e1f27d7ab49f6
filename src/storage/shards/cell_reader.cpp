#include "fog/storage/shards/cell_reader.hpp"

#include <algorithm>
#include <tuple>

namespace fog::shards {
namespace {

constexpr std::size_t kMostNodesKept = 256;

}  // namespace

std::vector<StripeReadPlan::Candidate> CellReader::rank(const std::vector<Shard>& shards) const {
  const SiteContext& here = fetcher_->site();
  std::vector<StripeReadPlan::Candidate> candidates;
  candidates.reserve(shards.size());
  for (const Shard& shard : shards) {
    candidates.push_back({shard, shard.damaged || fetcher_->is_doubtful(shard.site)});
  }
  std::ranges::sort(candidates, {}, [&](const StripeReadPlan::Candidate& candidate) {
    const Shard& shard = candidate.shard;
    return std::tuple(candidate.doubtful, here.cluster.latency(here.self, shard.site), shard.index,
                      shard.site);
  });
  return candidates;
}

Task<Result<CellReader::Cell>> CellReader::read(Shard shard, std::uint64_t stripe,
                                                std::size_t size) {
  Cell cell;
  FOG_CO_ASSIGN(cell.cid, co_await leaf_at(shard, stripe * kLeafSize));
  FOG_CO_ASSIGN(cell.content, co_await fetcher_->fetch(shard.site, shard.cid, cell.cid, size));
  if (cell.content.size() != size) {
    co_return failed("a cell does not fit its place in the shard");
  }
  co_return cell;
}

Task<Result<Cid>> CellReader::leaf_at(Shard shard, std::uint64_t offset) {
  Cid cid = shard.cid;
  while (!cid.is_leaf()) {
    const std::pair key(shard.site, cid);
    if (!nodes_.contains(key)) {
      if (nodes_.size() == kMostNodesKept) {
        nodes_.clear();
      }
      nodes_.try_emplace(key, fetcher_->site().runtime, read_links(fetcher_, shard, cid));
    }
    const Future<Links> parent = nodes_.at(key);
    co_await parent.wait();
    if (!parent.value()) {
      nodes_.erase(key);
      co_return parent.value().error();
    }
    auto link = parent.value()->begin();
    for (; link != parent.value()->end() && offset >= link->content_size; ++link) {
      offset -= link->content_size;
    }
    if (link == parent.value()->end()) {
      co_return failed("the shard is too short");
    }
    cid = link->cid;
  }
  co_return cid;
}

Task<CellReader::Links> CellReader::read_links(std::shared_ptr<BlockFetcher> fetcher, Shard shard,
                                               Cid node) {
  FOG_CO_ASSIGN(const Bytes content, co_await fetcher->fetch(shard.site, shard.cid, node, 0));
  co_return parse_node(content.view());
}

}  // namespace fog::shards
