#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "fog/durability/stripe.hpp"

namespace fog::durability {

/// The blocks of one object, rebuilt from its shards. Only the stripes of the wanted leaves are
/// touched, and only a few are in memory.
class ShardSource final : public BlockSource {
 public:
  /// `shards` may be of several codes, as during a change of policy. There is at least one.
  ShardSource(std::shared_ptr<ShardFetcher> fetcher, std::uint64_t object_size, Pieces shards);

  Task<Result<Bytes>> fetch(WantedBlock block) override;

 private:
  std::shared_ptr<Stripe> stripe_for(Erasure erasure, std::uint64_t offset);

  std::shared_ptr<ShardFetcher> fetcher_;
  std::uint64_t size_;
  Pieces shards_;
  std::vector<Erasure> codes_;  // The most promising first.
  std::map<std::pair<Erasure, std::uint64_t>, std::shared_ptr<Stripe>> stripes_;
};

}  // namespace fog::durability
