#pragma once

#include "fog/proto/local.pb.h"
#include "fog/site/local_server.hpp"
#include "fog/site/site.hpp"

namespace fog {

/// What local clients may ask about the site and its peers.
class StatusRequests {
 public:
  StatusRequests(Site& site, LocalServer& server);

 private:
  Task<Result<Packet>> status(pb::GetStatus request, Conversation& client);
  Task<Result<Packet>> ping(pb::PingSites request, Conversation& client);

  Site& site_;
};

}  // namespace fog
