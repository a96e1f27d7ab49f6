#pragma once

#include "fog/proto/buckets.pb.h"
#include "fog/proto/space.pb.h"
#include "fog/site/local_server.hpp"
#include "fog/site/site.hpp"

namespace fog {

/// What local clients may ask about the copies that the site keeps, and the room that it has.
class SpaceRequests {
 public:
  SpaceRequests(Site& site, LocalServer& server);

 private:
  Task<Result<Packet>> pin(pb::Pin request, Conversation& client);
  Task<Result<Packet>> unpin(pb::Unpin request, Conversation& client);
  Task<Result<Packet>> list_pins(pb::ListPins request, Conversation& client);
  Task<Result<Packet>> scrub(pb::Scrub request, Conversation& client);
  Task<Result<Packet>> space(pb::GetSpace request, Conversation& client);

  Site& site_;
};

}  // namespace fog
