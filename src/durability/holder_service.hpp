#pragma once

#include <optional>
#include <utility>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/durability/shard_uploads.hpp"
#include "fog/durability/throttle.hpp"
#include "fog/durability/tracked_bucket.hpp"

namespace fog::durability {

/// Serves other sites' requests to confirm pieces, keep copies and receive shards. It also marks
/// the pieces in which the site has met damage.
class HolderService {
 public:
  HolderService(const SiteContext& site, ObjectStore& objects, buckets::BucketManager& buckets,
                TrackedBuckets& tracked_buckets, Throttle& throttle);

 private:
  struct Target {
    RepairState* state = nullptr;
    Cid object;
  };

  Task<Result<Target>> target_of(SiteId caller, pb::Subject subject);
  Status check_is_staying() const;
  template <typename Request>
  Task<Reply<Request>> confirm(Target target);
  Task<Status> mark_damaged(Cid stored);

  Task<Reply<pb::ConfirmPieces>> on_confirm(SiteId caller, Message<pb::ConfirmPieces> request);
  Task<Reply<pb::KeepCopy>> on_keep(SiteId caller, Message<pb::KeepCopy> request);
  Task<Reply<pb::BeginShard>> on_shard(SiteId caller, Message<pb::BeginShard> request);

  const SiteContext& site_;
  ObjectStore& objects_;
  buckets::BucketManager& buckets_;
  TrackedBuckets& tracked_buckets_;
  Throttle& throttle_;
  ShardUploads uploads_;
};

}  // namespace fog::durability
