#pragma once

#include "fog/proto/buckets.pb.h"
#include "fog/site/local_server.hpp"
#include "fog/site/site.hpp"

namespace fog {

/// What local clients may ask about buckets.
class BucketRequests {
 public:
  BucketRequests(Site& site, LocalServer& server);

 private:
  Task<Result<Packet>> create(pb::CreateBucket request, Conversation& client);
  Task<Result<Packet>> remove(pb::RemoveBucket request, Conversation& client);
  Task<Result<Packet>> change_arbiter(pb::ChangeArbiter request, Conversation& client);
  Task<Result<Packet>> list_buckets(pb::ListBuckets request, Conversation& client);

  /// A request that the bucket's method `Method` answers as it stands.
  template <typename Request, auto Method>
  Task<Result<Packet>> forward(Request request, Conversation& client);
  Task<Result<Packet>> commit(pb::CommitKeys request, Conversation& client);
  Task<Result<Packet>> watch(pb::WatchBucket request, Conversation& client);
  Task<Result<Packet>> settle(pb::SettleBucket request, Conversation& client);

  Task<Result<Packet>> lease(pb::LeaseObjects request, Conversation& client);
  Task<Result<Packet>> sync(pb::SyncSite request, Conversation& client);

  Site& site_;
};

}  // namespace fog
