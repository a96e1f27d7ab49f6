#include "fog/durability/shard_source.hpp"

#include <algorithm>
#include <optional>
#include <utility>

namespace fog::durability {

ShardSource::ShardSource(std::shared_ptr<ShardFetcher> fetcher, std::uint64_t object_size,
                         Pieces shards)
    : fetcher_(std::move(fetcher)), size_(object_size), shards_(std::move(shards)) {
  std::map<Erasure, int> good;
  for (const StripeReadPlan::Candidate& candidate : fetcher_->rank(shards_)) {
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
    fetcher_->probe_all(shards_);
  }
  if (!block.cid.is_leaf()) {
    co_return co_await fetcher_->node(block.cid, shards_);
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

std::shared_ptr<Stripe> ShardSource::stripe_for(Erasure erasure, std::uint64_t offset) {
  const Striping striping(size_, erasure);
  const std::pair key(erasure, striping.stripe_at(offset));
  if (!stripes_.contains(key)) {
    // A stripe of which a reader wanted only some leaves is never spent.
    if (stripes_.size() > 1 + StorageContext::kBlocksInFlight / erasure.data) {
      stripes_.erase(stripes_.begin());
    }
    Pieces shards = shards_;
    std::erase_if(shards, [&](const Piece& shard) { return shard.erasure != erasure; });
    stripes_[key] = std::make_shared<Stripe>(fetcher_, shards, striping, key.second);
  }
  return stripes_.at(key);
}

}  // namespace fog::durability
