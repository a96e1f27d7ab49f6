#pragma once

#include "fog/proto/local.pb.h"
#include "fog/site/local_server.hpp"
#include "fog/site/site.hpp"

namespace fog {

/// What local clients may ask about objects.
class ObjectRequests {
 public:
  ObjectRequests(Site& site, LocalServer& server);

 private:
  Task<Result<Packet>> put(pb::Put request, Conversation& client);
  Task<Result<Packet>> get(pb::Get request, Conversation& client);
  Task<Result<Packet>> locate(pb::Locate request, Conversation& client);
  Task<Result<Packet>> settle(pb::Settle request, Conversation& client);

  Site& site_;
};

}  // namespace fog
