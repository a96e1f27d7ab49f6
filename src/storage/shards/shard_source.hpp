#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "fog/storage/shards/stripe.hpp"

namespace fog::shards {

/// The blocks of one object, rebuilt from its shards. Only the stripes of the wanted leaves are
/// touched, and only a few are in memory.
class ShardSource {
 public:
  /// The shards may be of several codes, as during a change of policy.
  ShardSource(StorageContext& storage, ShardLocator::Locations locations,
              std::shared_ptr<Trace> trace);

  /// A verified block. Any number of calls may be under way.
  Task<Result<Bytes>> fetch(WantedBlock block);

 private:
  Task<Result<Bytes>> fetch_node(Cid node);
  std::shared_ptr<Stripe> stripe_for(Erasure erasure, std::uint64_t offset);

  std::shared_ptr<CellReader> reader_;
  std::uint64_t size_;
  std::vector<Shard> shards_;
  std::vector<Erasure> codes_;  // The most promising first.
  std::map<std::pair<Erasure, std::uint64_t>, std::shared_ptr<Stripe>> stripes_;
};

}  // namespace fog::shards
