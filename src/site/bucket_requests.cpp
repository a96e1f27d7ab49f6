#include "fog/site/bucket_requests.hpp"

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/buckets/checks.hpp"
#include "fog/durability/durability.hpp"
#include "fog/durability/placement/strategy.hpp"
#include "fog/proto/local.pb.h"

namespace fog {
namespace {

// Each block of zeros costs the site a link, and the client nothing.
constexpr std::uint64_t kMaxZeros = std::uint64_t{1} << 43;

Task<Status> append_piece(const Cluster& cluster, const Packet& packet, ObjectWriter& writer) {
  if (packet.is<pb::Content>()) {
    co_return co_await writer.append(packet.payload);
  }
  if (packet.is<pb::Zeros>()) {
    FOG_CO_ASSIGN(const pb::Zeros zeros, packet.parse<pb::Zeros>());
    if (zeros.count() > kMaxZeros) {
      co_return bad_input("a run of {} zeros, and the limit is {}", zeros.count(), kMaxZeros);
    }
    co_return co_await writer.append_zeros(zeros.count());
  }
  if (packet.is<pb::ContentRange>()) {
    FOG_CO_ASSIGN(const pb::ContentRange piece, packet.parse<pb::ContentRange>());
    FOG_CO_ASSIGN(const Cid source, Cid::from_binary(piece.source().cid()));
    const ByteRange range{piece.offset(), piece.length()};
    co_return co_await writer.append_from(source, range, cluster.find(piece.source().holder()));
  }
  co_return bad_input("a request in the middle of an object");
}

// A bad request is refused before any content is stored.
Task<Status> receive_pieces(Site& site, const pb::CommitKeys& request, Conversation& client,
                            ObjectWriter& writer) {
  FOG_CO_TRY(site.buckets().find(request.bucket()));
  FOG_CO_TRY(buckets::check(request));
  for (;;) {
    FOG_CO_ASSIGN(const Packet packet, co_await client.read());
    if (packet.is<pb::EndOfContent>()) {
      co_return ok();
    }
    FOG_CO_TRY(co_await append_piece(site.context().cluster, packet, writer));
    co_await client.reserve(writer.buffered());
  }
}

}  // namespace

BucketRequests::BucketRequests(Site& site, LocalServer& server) : site_(site) {
  server.serve(this, &BucketRequests::create);
  server.serve(this, &BucketRequests::remove);
  server.serve(this, &BucketRequests::change_arbiter);
  server.serve(this, &BucketRequests::list_buckets);
  server.serve<pb::StatKey>(this, &BucketRequests::forward<pb::StatKey, &buckets::Bucket::stat>);
  server.serve<pb::ListKeys>(this, &BucketRequests::forward<pb::ListKeys, &buckets::Bucket::list>);
  server.serve<pb::ListVersions>(
      this, &BucketRequests::forward<pb::ListVersions, &buckets::Bucket::versions>);
  server.serve<pb::RenameKeys>(this,
                               &BucketRequests::forward<pb::RenameKeys, &buckets::Bucket::rename>);
  server.serve(this, &BucketRequests::commit);
  server.serve(this, &BucketRequests::watch);
  server.serve(this, &BucketRequests::settle);
  server.serve(this, &BucketRequests::lease);
  server.serve(this, &BucketRequests::sync);
}

Task<Result<Packet>> BucketRequests::create(pb::CreateBucket request, Conversation& /*client*/) {
  if (!request.policy().placement().empty()) {
    FOG_CO_TRY(parse_placement(request.policy().placement()));
  }
  FOG_CO_TRY(co_await site_.buckets().create(std::move(request)));
  co_return Packet::reply(pb::CreateBucket::Reply());
}

Task<Result<Packet>> BucketRequests::remove(pb::RemoveBucket request, Conversation& /*client*/) {
  FOG_CO_TRY(co_await site_.buckets().remove(request.name()));
  co_return Packet::reply(pb::RemoveBucket::Reply());
}

Task<Result<Packet>> BucketRequests::change_arbiter(pb::ChangeArbiter request,
                                                    Conversation& /*client*/) {
  FOG_CO_TRY(co_await site_.buckets().change_arbiter(std::move(request)));
  co_return Packet::reply(pb::ChangeArbiter::Reply());
}

Task<Result<Packet>> BucketRequests::list_buckets(pb::ListBuckets request,
                                                  Conversation& /*client*/) {
  FOG_CO_TRY(co_await site_.buckets().await_any());
  co_await site_.buckets().await_names();
  co_return Packet::reply(site_.buckets().list(request));
}

template <typename Request, auto Method>
Task<Result<Packet>> BucketRequests::forward(Request request, Conversation& /*client*/) {
  if (!site_.buckets().find(request.bucket())) {
    // A site that has just started may be about to hear of it.
    co_await site_.buckets().await_registry();
  }
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, site_.buckets().find(request.bucket()));
  FOG_CO_ASSIGN(const auto reply, co_await (bucket->*Method)(std::move(request)));
  co_return Packet::reply(reply);
}

Task<Result<Packet>> BucketRequests::commit(pb::CommitKeys request, Conversation& client) {
  ObjectWriter writer = site_.objects().write();
  std::optional<DagLink> written;
  if (request.with_content()) {
    const Status received = co_await receive_pieces(site_, request, client, writer);
    if (!received) {
      client.hang_up();
      co_return received.error();
    }
    FOG_CO_ASSIGN(written, co_await writer.finish());
  }
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, site_.buckets().find(request.bucket()));
  FOG_CO_ASSIGN(const auto reply, co_await bucket->commit(std::move(request), written));
  co_return Packet::reply(reply);
}

Task<Result<Packet>> BucketRequests::watch(pb::WatchBucket request, Conversation& client) {
  client.set_busy(false);
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, site_.buckets().find(request.bucket()));
  co_return Packet::reply(co_await bucket->watch(std::move(request)));
}

Task<Result<Packet>> BucketRequests::settle(pb::SettleBucket request, Conversation& /*client*/) {
  FOG_CO_ASSIGN(buckets::Bucket* const bucket, site_.buckets().find(request.bucket()));
  const std::optional<Duration> timeout = timeout_in(request);
  pb::SettleBucket::Reply reply;
  reply.set_settled(co_await bucket->spread().settle(timeout));
  co_return Packet::reply(reply);
}

// It ends only by a failure, as when the client hangs up.
Task<Result<Packet>> BucketRequests::lease(pb::LeaseObjects request, Conversation& client) {
  client.hang_up();
  client.set_busy(false);
  for (std::vector<Catalog::ObjectHandle> handles;;) {
    std::vector<Catalog::ObjectHandle> wanted;
    for (const std::string& binary : request.cids()) {
      FOG_CO_ASSIGN(const Cid object, Cid::from_binary(binary));
      wanted.push_back(site_.objects().catalog().handle(object, Catalog::Protection::reading));
    }
    handles = std::move(wanted);
    client.release();
    FOG_CO_TRY(co_await client.write(Packet::reply(pb::LeaseObjects::Reply())));
    FOG_CO_ASSIGN(const Packet next, co_await client.read());
    if (!next.is<pb::LeaseObjects>()) {
      co_return bad_input("a client that has leased objects can do nothing else");
    }
    FOG_CO_ASSIGN(request, next.parse<pb::LeaseObjects>());
  }
}

Task<Result<Packet>> BucketRequests::sync(pb::SyncSite /*request*/, Conversation& /*client*/) {
  FOG_CO_TRY(co_await site_.context().journal.sync());
  co_return Packet::reply(pb::SyncSite::Reply());
}

}  // namespace fog
