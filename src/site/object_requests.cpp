#include "fog/site/object_requests.hpp"

#include <utility>

namespace fog {
namespace {

pb::Trace to_message(const Trace& trace) {
  pb::Trace message;
  for (const Trace::Question& question : trace.asked) {
    pb::Trace::Question& out = *message.add_asked();
    out.set_site(question.site);
    out.set_answer(static_cast<std::uint32_t>(question.answer));
    out.mutable_holders()->Add(question.holders.begin(), question.holders.end());
    out.set_took_ns(question.took.count());
  }
  for (const Trace::Source& source : trace.sources) {
    pb::Trace::Source& out = *message.add_sources();
    out.set_site(source.site);
    out.set_blocks(source.blocks);
    out.set_bytes(source.bytes);
    out.set_took_ns(source.took.count());
    out.set_failure(source.failure);
  }
  message.set_lookup_ns(trace.lookup.count());
  message.set_total_ns(trace.total.count());
  message.set_shared(trace.shared);
  return message;
}

// The trace matters most when the request failed, so it goes with the error.
template <typename Body, typename T>
Packet traced_reply(Body body, const Trace& trace, const Result<T>& outcome) {
  *body.mutable_trace() = to_message(trace);
  Packet packet = Packet::reply(body);
  if (!outcome) {
    packet.set_error(outcome.error());
  }
  return packet;
}

Task<Status> receive_content(Conversation& client, ObjectWriter& writer) {
  for (;;) {
    FOG_CO_ASSIGN(const Packet packet, co_await client.read());
    if (packet.is<pb::EndOfContent>()) {
      co_return ok();
    }
    if (!packet.is<pb::Content>()) {
      co_return bad_input("a request in the middle of an object");
    }
    FOG_CO_TRY(co_await writer.append(packet.payload));
    co_await client.reserve(writer.buffered());
  }
}

Task<Status> send(Conversation& client, Packet packet, bool more_at_once) {
  if (!more_at_once) {
    co_return co_await client.write(std::move(packet));
  }
  client.hold(packet);
  co_return ok();
}

Task<Result<bool>> send_piece(ObjectReader& reader, Conversation& client, bool more_at_once) {
  FOG_CO_ASSIGN(const Bytes piece, co_await reader.next());
  if (!piece.empty()) {
    FOG_CO_TRY(co_await send(client, Packet::request(pb::Content(), piece), more_at_once));
  }
  co_return !piece.empty();
}

Task<Status> send_content(ObjectReader& reader, Conversation& client) {
  co_await client.reserve(kLeafSize);
  FOG_CO_ASSIGN(const std::uint64_t size, co_await reader.open());
  pb::ObjectFound found;
  found.set_size(size);
  // A small object has arrived whole by now, and goes out together with the reply.
  const bool small = size <= kSmallBlockSize;
  FOG_CO_TRY(co_await send(client, Packet::request(found), small));
  for (;;) {
    FOG_CO_ASSIGN(const bool more, co_await send_piece(reader, client, small));
    if (!more) {
      co_return ok();
    }
    // Other clients get a turn between two leaves. An object of one leaf keeps its place, because
    // the reader keeps that leaf in memory.
    if (size > kLeafSize) {
      client.release();
      co_await client.reserve(kLeafSize);
    }
  }
}

}  // namespace

ObjectRequests::ObjectRequests(Site& site, LocalServer& server) : site_(site) {
  server.serve(this, &ObjectRequests::put);
  server.serve(this, &ObjectRequests::get);
  server.serve(this, &ObjectRequests::locate);
  server.serve(this, &ObjectRequests::settle);
}

Task<Result<Packet>> ObjectRequests::put(pb::Put /*request*/, Conversation& client) {
  ObjectWriter writer = site_.objects().write();
  const Status received = co_await receive_content(client, writer);
  if (!received) {
    client.hang_up();
    co_return received.error();
  }
  FOG_CO_ASSIGN(const DagLink root, co_await writer.finish_and_pin());
  pb::Put::Reply reply;
  reply.set_cid(root.cid.binary());
  reply.set_size(root.content_size);
  co_return Packet::reply(reply);
}

Task<Result<Packet>> ObjectRequests::get(pb::Get request, Conversation& client) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.cid()));
  ByteRange range{.offset = request.offset()};
  if (request.has_length()) {
    range.length = request.length();
  }
  ObjectReader reader = site_.objects().read_for_client(
      object, range, site_.context().cluster.find(request.holder()));
  const Status sent = co_await send_content(reader, client);
  co_return traced_reply(pb::Get::Reply(), reader.trace(), sent);
}

Task<Result<Packet>> ObjectRequests::locate(pb::Locate request, Conversation& /*client*/) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.cid()));
  Trace trace;
  const Result<std::vector<SiteId>> holders = co_await site_.objects().locate(object, trace);
  pb::Locate::Reply reply;
  if (holders) {
    for (const SiteId holder : *holders) {
      reply.add_holders(site_.context().cluster.name(holder));
    }
  }
  co_return traced_reply(std::move(reply), trace, holders);
}

Task<Result<Packet>> ObjectRequests::settle(pb::Settle request, Conversation& /*client*/) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.cid()));
  const std::optional<Duration> timeout = timeout_in(request);
  pb::Settle::Reply reply;
  reply.set_settled(co_await site_.objects().settle(object, timeout));
  co_return Packet::reply(reply);
}

}  // namespace fog
