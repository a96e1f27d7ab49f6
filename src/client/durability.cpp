#include "fog/client/durability.hpp"

#include <algorithm>

#include "fog/client/site_channel.hpp"
#include "fog/proto/durability.pb.h"

namespace fog {
namespace {

constexpr std::size_t kSecuredPerRequest = 1000;

}  // namespace

Status change_policy(Client& client, const std::string& bucket, const Policy& changes) {
  pb::ChangePolicy request;
  request.set_bucket(bucket);
  if (changes.copies) {
    request.set_copies(*changes.copies);
  }
  if (changes.erasure) {
    request.set_data(changes.erasure->data);
    request.set_parity(changes.erasure->parity);
  }
  if (changes.placement) {
    request.set_placement(*changes.placement);
  }
  return status_of(client.channel().call(request));
}

Status secure(Client& client, const std::string& bucket, const std::vector<Cid>& objects) {
  for (std::size_t next = 0; next < objects.size();) {
    pb::SecureObjects request;
    request.set_bucket(bucket);
    for (const std::size_t end = std::min(objects.size(), next + kSecuredPerRequest); next < end;) {
      request.add_objects(objects[next++].binary());
    }
    FOG_TRY(client.channel().call(request));
  }
  return ok();
}

Result<Whereabouts> whereabouts_of(Client& client, const std::string& bucket, const Cid& object) {
  pb::DescribeObject request;
  request.set_bucket(bucket);
  request.set_object(object.binary());
  FOG_ASSIGN(const auto reply, client.channel().call(request));
  Whereabouts whereabouts{.health = reply.health()};
  for (const auto& place : reply.places()) {
    const pb::Piece& message = place.piece();
    Whereabouts::Piece piece{.site = message.site(), .state = place.state()};
    if (message.data() > 0) {
      piece.erasure = {message.data(), message.parity()};
      piece.index = message.index();
      FOG_ASSIGN(piece.shard, Cid::from_binary(message.cid()));
    }
    whereabouts.pieces.push_back(std::move(piece));
  }
  return whereabouts;
}

}  // namespace fog
