#pragma once

#include "fog/buckets/bucket_manager.hpp"

namespace fog::buckets {

/// What other sites may ask about buckets.
class PeerRequests {
 public:
  PeerRequests(Rpc& rpc, BucketManager& manager);

 private:
  Task<Result<Bucket*>> shared_with(SiteId caller, const std::string& id);

  Task<Reply<pb::CompareNames>> compare(SiteId caller, Message<pb::CompareNames> request);
  Task<Reply<pb::PushNames>> push(SiteId caller, Message<pb::PushNames> request);
  Task<Reply<pb::CopyNames>> copy(SiteId caller, Message<pb::CopyNames> request);
  Task<Reply<pb::ListRetired>> list_retired(SiteId caller, Message<pb::ListRetired> request);
  Task<Reply<pb::PollNames>> poll(SiteId caller, Message<pb::PollNames> request);
  Task<Reply<pb::AwaitNames>> await(SiteId caller, Message<pb::AwaitNames> request);
  Task<Reply<pb::OrderRequest>> order(SiteId caller, Message<pb::OrderRequest> request);
  Task<Reply<pb::PollOrder>> poll_order(SiteId caller, Message<pb::PollOrder> request);

  BucketManager& manager_;
};

}  // namespace fog::buckets
