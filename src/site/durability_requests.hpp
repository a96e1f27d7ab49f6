#pragma once

#include "fog/proto/durability.pb.h"
#include "fog/site/local_server.hpp"
#include "fog/site/site.hpp"

namespace fog {

/// What local clients may ask about buckets' policies, and their objects' copies and shards.
class DurabilityRequests {
 public:
  DurabilityRequests(Site& site, LocalServer& server);

 private:
  Task<Result<Packet>> change_policy(pb::ChangePolicy request, Conversation& client);
  Task<Result<Packet>> secure(pb::SecureObjects request, Conversation& client);
  Task<Result<Packet>> describe(pb::DescribeObject request, Conversation& client);

  Site& site_;
};

}  // namespace fog
