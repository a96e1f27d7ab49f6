#include "fog/storage/shards/shard_source.hpp"

#include <algorithm>
#include <optional>
#include <utility>

namespace fog::shards {

ShardSource::ShardSource(StorageContext& storage, ShardLocator::Locations locations,
                         std::shared_ptr<Trace> trace)
    : reader_(std::make_shared<CellReader>(std::make_shared<BlockFetcher>(
          storage, BlockFetcher::Holders::assigned, std::move(trace)))),
      size_(locations.object_size),
      shards_(std::move(locations.shards)) {
  std::map<Erasure, int> good;
  for (const StripeReadPlan::Candidate& candidate : reader_->rank(shards_)) {
    good[candidate.shard.erasure] += candidate.doubtful ? 0 : 1;
  }
  codes_.reserve(good.size());
  for (const auto& [erasure, count] : good) {
    codes_.push_back(erasure);
  }
  std::ranges::sort(codes_, {},
                    [&](Erasure code) { return std::pair(code.data - good.at(code), code); });
}

Task<Result<Bytes>> ShardSource::fetch(WantedBlock block) {
  if (!block.cid.is_leaf() || block.range_end > block.offset + kLeafSize) {
    for (const Shard& shard : shards_) {
      reader_->fetcher().probe_once(shard.site);
    }
  }
  if (!block.cid.is_leaf()) {
    co_return co_await fetch_node(block.cid);
  }
  if (block.offset >= size_) {
    co_return failed("a leaf lies beyond the size that the object's version says");
  }
  std::optional<Error> failure;
  for (const Erasure code : codes_) {
    const std::shared_ptr<Stripe> stripe = stripe_for(code, block.offset);
    Result<Bytes> leaf = co_await stripe->leaf(block);
    if (!leaf || stripe->is_spent()) {
      std::erase_if(stripes_, [&](const auto& entry) { return entry.second == stripe; });
    }
    if (leaf) {
      co_return leaf;
    }
    failure = failure.value_or(leaf.error());
  }
  co_return *failure;
}

// Every holder of a shard has the nodes of the object's own tree.
Task<Result<Bytes>> ShardSource::fetch_node(Cid node) {
  std::vector<SiteId> holders;
  holders.reserve(shards_.size());
  for (const StripeReadPlan::Candidate& candidate : reader_->rank(shards_)) {
    holders.push_back(candidate.shard.site);
  }
  Result<Bytes> fetched = co_await reader_->fetcher().fetch_from_any(holders, carrier_of(node));
  if (!fetched) {
    co_return unavailable("no site with a shard of it can serve: {}", fetched.error().message());
  }
  co_return fetched;
}

std::shared_ptr<Stripe> ShardSource::stripe_for(Erasure erasure, std::uint64_t offset) {
  const Striping striping(size_, erasure);
  const std::pair key(erasure, striping.stripe_at(offset));
  if (!stripes_.contains(key)) {
    // A stripe of which a reader wanted only some leaves is never spent.
    if (stripes_.size() > 1 + StorageContext::kBlocksInFlight / erasure.data) {
      stripes_.erase(stripes_.begin());
    }
    std::vector<Shard> shards = shards_;
    std::erase_if(shards, [&](const Shard& shard) { return shard.erasure != erasure; });
    stripes_[key] = std::make_shared<Stripe>(reader_, shards, striping, key.second);
  }
  return stripes_.at(key);
}

}  // namespace fog::shards
