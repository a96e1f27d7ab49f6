#include "fog/buckets/peer_requests.hpp"

#include <utility>

namespace fog::buckets {
namespace {

template <typename Body>
Result<Message<Body>> without_payload(Result<Body> body) {
  Message<Body> message;
  FOG_ASSIGN(message.body, std::move(body));
  return message;
}

}  // namespace

PeerRequests::PeerRequests(Rpc& rpc, BucketManager& manager) : manager_(manager) {
  rpc.serve(this, &PeerRequests::compare);
  rpc.serve(this, &PeerRequests::push);
  rpc.serve(this, &PeerRequests::copy);
  rpc.serve(this, &PeerRequests::list_retired);
  rpc.serve(this, &PeerRequests::poll);
  rpc.serve(this, &PeerRequests::await);
  rpc.serve(this, &PeerRequests::order);
  rpc.serve(this, &PeerRequests::poll_order);
}

Task<Result<Bucket*>> PeerRequests::shared_with(SiteId caller, const std::string& id) {
  FOG_CO_ASSIGN(Bucket* const bucket, co_await manager_.await(id));
  if (!bucket->replica().members().contains(caller)) {
    co_return unavailable("it has not heard that the caller holds the bucket");
  }
  co_return bucket;
}

Task<Reply<pb::CompareNames>> PeerRequests::compare(SiteId caller,
                                                    Message<pb::CompareNames> request) {
  FOG_CO_ASSIGN(Bucket* const bucket, co_await shared_with(caller, request.body.bucket()));
  FOG_CO_TRY(bucket->gossip().check_same_creation(request.body.state()));
  co_return without_payload<pb::CompareNames::Reply>(bucket->gossip().answer(caller, request.body));
}

Task<Reply<pb::PushNames>> PeerRequests::push(SiteId caller, Message<pb::PushNames> request) {
  FOG_CO_ASSIGN(Bucket* const bucket, co_await shared_with(caller, request.body.bucket()));
  co_return without_payload(co_await bucket->gossip().answer(caller, request.body));
}

Task<Reply<pb::CopyNames>> PeerRequests::copy(SiteId caller, Message<pb::CopyNames> request) {
  FOG_CO_ASSIGN(Bucket* const bucket, co_await shared_with(caller, request.body.bucket()));
  co_return without_payload(co_await serve_copy(bucket->replica(), request.body));
}

Task<Reply<pb::ListRetired>> PeerRequests::list_retired(SiteId caller,
                                                        Message<pb::ListRetired> request) {
  FOG_CO_ASSIGN(Bucket* const bucket, co_await shared_with(caller, request.body.bucket()));
  co_return without_payload<pb::ListRetired::Reply>(serve_retired(bucket->replica(), request.body));
}

Task<Reply<pb::PollNames>> PeerRequests::poll(SiteId caller, Message<pb::PollNames> request) {
  FOG_CO_ASSIGN(Bucket* const bucket, co_await shared_with(caller, request.body.bucket()));
  co_return without_payload(co_await bucket->maintenance().answer(request.body));
}

Task<Reply<pb::AwaitNames>> PeerRequests::await(SiteId caller, Message<pb::AwaitNames> request) {
  FOG_CO_ASSIGN(Bucket* const bucket, co_await shared_with(caller, request.body.bucket()));
  Message<pb::AwaitNames::Reply> reply;
  reply.body.set_everywhere(co_await bucket->spread().answer(caller, std::move(request.body)));
  co_return reply;
}

Task<Reply<pb::OrderRequest>> PeerRequests::order(SiteId caller,
                                                  Message<pb::OrderRequest> request) {
  FOG_CO_ASSIGN(Bucket* const bucket, co_await shared_with(caller, request.body.state().bucket()));
  co_return without_payload(co_await bucket->order().answer(caller, std::move(request.body)));
}

Task<Reply<pb::PollOrder>> PeerRequests::poll_order(SiteId caller, Message<pb::PollOrder> request) {
  FOG_CO_ASSIGN(Bucket* const bucket, co_await shared_with(caller, request.body.bucket()));
  co_return without_payload(co_await bucket->order().leadership().answer(std::move(request.body)));
}

}  // namespace fog::buckets
