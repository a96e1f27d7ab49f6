#include "fog/site/space_requests.hpp"

#include <optional>
#include <string>
#include <vector>

namespace fog {

SpaceRequests::SpaceRequests(Site& site, LocalServer& server) : site_(site) {
  server.serve(this, &SpaceRequests::pin);
  server.serve(this, &SpaceRequests::unpin);
  server.serve(this, &SpaceRequests::list_pins);
  server.serve(this, &SpaceRequests::scrub);
  server.serve(this, &SpaceRequests::space);
}

Task<Result<Packet>> SpaceRequests::pin(pb::Pin request, Conversation& /*client*/) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.cid()));
  const std::optional<SiteId> holder = site_.context().cluster.find(request.holder());
  FOG_CO_TRY(co_await site_.objects().keep(object, kPinned, holder));
  FOG_CO_TRY(check_takes_writes(site_.context()));
  co_return Packet::reply(pb::Pin::Reply());
}

Task<Result<Packet>> SpaceRequests::unpin(pb::Unpin request, Conversation& /*client*/) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.cid()));
  Catalog& catalog = site_.objects().catalog();
  FOG_CO_ASSIGN(const bool pinned, co_await catalog.release_to_cache(object, kPinned));
  FOG_CO_ASSIGN(const bool here, co_await catalog.contains(object));
  if (!pinned && !(request.drop() && here)) {
    co_return not_found("{} is not pinned at {}", object.text(), site_.settings().name);
  }
  if (request.drop()) {
    catalog.discard(object);
  }
  FOG_CO_TRY(co_await site_.context().journal.sync());
  co_return Packet::reply(pb::Unpin::Reply());
}

Task<Result<Packet>> SpaceRequests::list_pins(pb::ListPins request, Conversation& /*client*/) {
  std::optional<Hold> after;
  if (!request.after().empty()) {
    FOG_CO_ASSIGN(after, Hold::from_key(request.after()));
  }
  FOG_CO_ASSIGN(const auto holds, co_await site_.objects().catalog().holds(after));
  pb::ListPins::Reply reply;
  for (const Hold& hold : holds) {
    if (hold.reason == kPinned) {
      reply.add_cids(hold.object.binary());
    }
    reply.set_next(hold.key());
  }
  co_return Packet::reply(reply);
}

Task<Result<Packet>> SpaceRequests::scrub(pb::Scrub request, Conversation& /*client*/) {
  std::optional<Cid> after;
  if (!request.after().empty()) {
    FOG_CO_ASSIGN(after, Cid::from_binary(request.after()));
  }
  FOG_CO_ASSIGN(const Scrubber::Findings found, co_await site_.objects().scrubber().check(after));
  pb::Scrub::Reply reply;
  reply.set_objects(found.objects);
  reply.set_bytes(found.bytes);
  reply.set_blocks_mended(found.blocks_mended);
  reply.set_copies_dropped(found.copies_dropped);
  for (const auto& [object, cause] : found.damaged) {
    pb::Scrub::Reply::Damage& damage = *reply.add_damaged();
    damage.set_cid(object.binary());
    damage.set_cause(cause.message());
  }
  reply.set_next(found.last ? found.last->binary() : "");
  co_return Packet::reply(reply);
}

Task<Result<Packet>> SpaceRequests::space(pb::GetSpace /*request*/, Conversation& /*client*/) {
  FOG_CO_ASSIGN(const DiskSpace space, co_await site_.objects().space());
  pb::GetSpace::Reply reply;
  reply.set_total(space.total);
  reply.set_available(space.available);
  co_return Packet::reply(reply);
}

}  // namespace fog
