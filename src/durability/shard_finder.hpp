#pragma once

#include <optional>
#include <set>
#include <vector>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/durability/piece.hpp"
#include "fog/storage/shards/shard_locator.hpp"

namespace fog::durability {

/// Gets a read from a bare CID to the object's shards: through the ledgers of this site's buckets,
/// or else by asking a member of each bucket that has ever had an erasure code.
class ShardFinder final : public shards::ShardLocator {
 public:
  ShardFinder(const SiteContext& site, buckets::BucketManager& buckets);

  bool may_have_shards() const override { return !buckets_.with_shards().empty(); }
  Task<Result<Locations>> locate(Cid object, std::optional<SiteId> writer, Effort effort) override;

 private:
  struct Findings {
    bool is_kept = false;
    std::uint64_t size = 0;
    Pieces shards;
    std::set<SiteId> asked;
    std::set<SiteId> answered;
  };

  Task<bool> ask(SiteId site, Cid object, Findings& findings);
  Task<Status> ask_members(Cid object, Effort effort, Findings& findings);
  Task<Reply<pb::FindShards>> on_find(SiteId caller, Message<pb::FindShards> request);

  const SiteContext& site_;
  buckets::BucketManager& buckets_;
};

}  // namespace fog::durability
