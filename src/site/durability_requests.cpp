#include "fog/site/durability_requests.hpp"

#include <utility>
#include <vector>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/durability/durability.hpp"
#include "fog/durability/placement/strategy.hpp"

namespace fog {

DurabilityRequests::DurabilityRequests(Site& site, LocalServer& server) : site_(site) {
  server.serve(this, &DurabilityRequests::change_policy);
  server.serve(this, &DurabilityRequests::secure);
  server.serve(this, &DurabilityRequests::describe);
}

Task<Result<Packet>> DurabilityRequests::change_policy(pb::ChangePolicy request,
                                                       Conversation& /*client*/) {
  if (!request.placement().empty()) {
    FOG_CO_TRY(parse_placement(request.placement()));
  }
  FOG_CO_TRY(co_await site_.buckets().change_policy(std::move(request)));
  co_return Packet::reply(pb::ChangePolicy::Reply());
}

Task<Result<Packet>> DurabilityRequests::secure(pb::SecureObjects request,
                                                Conversation& /*client*/) {
  std::vector<Cid> objects;
  for (const std::string& object : request.objects()) {
    FOG_CO_ASSIGN(objects.emplace_back(), Cid::from_binary(object));
  }
  FOG_CO_TRY(co_await site_.durability().secure(request.bucket(), std::move(objects)));
  co_return Packet::reply(pb::SecureObjects::Reply());
}

Task<Result<Packet>> DurabilityRequests::describe(pb::DescribeObject request,
                                                  Conversation& /*client*/) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.object()));
  FOG_CO_ASSIGN(const auto reply, co_await site_.durability().describe(request.bucket(), object));
  co_return Packet::reply(reply);
}

}  // namespace fog
