#include "fog/locator/relay.hpp"

#include <utility>
#include <vector>

namespace fog {
namespace {

constexpr std::size_t kMaxRelaying = 256;
// On a slow link a larger block may take longer than the reader would wait for a sign of life.
constexpr std::size_t kPromptBlockSize = 16 << 10;
constexpr Duration kLargeBlockPatience = 10s;
// Nobody waits for an acknowledgement, so sending it must not hold up the lookup's next step.
constexpr Duration kAcknowledgeAfter = 500us;

void trace_path(const pb::RelayLookup& lookup, Trace& trace) {
  for (const std::string& server : lookup.asked()) {
    trace.asked.push_back({.site = server, .answer = Trace::Answer::passed_on});
  }
  Trace::Question& last = trace.asked.back();
  last.holders.assign(lookup.holders().begin(), lookup.holders().end());
  last.answer = last.holders.empty() ? Trace::Answer::nothing : Trace::Answer::holders;
}

}  // namespace

Relay::Relay(const SiteContext& site, const RecordTable& table, BlockReader read_block)
    : site_(site),
      table_(table),
      read_block_(std::move(read_block)),
      relaying_(site.runtime, kMaxRelaying) {
  site.rpc.serve(this, &Relay::on_lookup);
  site.rpc.serve(this, &Relay::on_delivery);
}

Task<Result<Lead>> Relay::look_up(Cid object, Trace& trace) {
  pb::RelayLookup lookup;
  lookup.set_object(object.binary());
  lookup.set_ticket(site_.runtime.random());
  lookup.add_asked(site_.cluster.name(site_.self));

  const Future<Result<Delivery>> arrival(site_.runtime);
  const Pending& pending = pending_.emplace(lookup.ticket(), Pending{arrival}).first->second;
  site_.runtime.spawn(pass_on(*site_.cluster.parent(site_.self), lookup));
  co_await arrival.wait(site_.runtime.now() + patience());
  if (pending.block_follows) {
    co_await arrival.wait(site_.runtime.now() + kLargeBlockPatience);
  }
  pending_.erase(lookup.ticket());
  arrival.set(unavailable("no answer"));
  FOG_CO_ASSIGN(const Delivery delivery, std::move(arrival.value()));

  trace_path(delivery.body.lookup(), trace);
  if (delivery.body.outcome() == pb::DeliverLookup::NOT_FOUND) {
    co_return not_found("no site holds it");
  }
  Lead lead{.root_block = delivery.payload};
  for (const std::string& name : delivery.body.lookup().holders()) {
    if (const std::optional<SiteId> holder = site_.cluster.find(name)) {
      lead.holders.push_back(*holder);
    }
  }
  if (lead.holders.empty()) {
    co_return unavailable("a delivery from no known holder");
  }
  co_return lead;
}

// The longest way is up to the root, out to the farthest site and back. Each leg may first have to
// open a connection, which takes four more one-way trips.
Duration Relay::patience() {
  if (!patience_) {
    const Cluster& cluster = site_.cluster;
    const Duration farthest =
        cluster.latency(site_.self, cluster.others_by_distance(site_.self).back());
    patience_ = 500ms + 5 * (cluster.latency_to_root(site_.self) +
                             cluster.latency(site_.self, cluster.root()) + 2 * farthest);
  }
  return *patience_;
}

Task<Reply<pb::RelayLookup>> Relay::on_lookup(SiteId /*caller*/, Message<pb::RelayLookup> request) {
  pb::RelayLookup& lookup = request.body;
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(lookup.object()));
  const std::optional<SiteId> reader =
      lookup.asked().empty() ? std::nullopt : site_.cluster.find(lookup.asked(0));
  // Sites that disagree about the tree could pass a request round in a circle.
  if (!reader || lookup.asked_size() > site_.cluster.size()) {
    co_return bad_input("a lookup with no way back");
  }
  Semaphore::Permit place = relaying_.try_acquire();
  if (!place) {
    co_return unavailable("too busy");
  }
  Task<> step = lookup.holders().empty() ? route(*reader, object, lookup)
                                         : send_root_block(*reader, object, lookup);
  site_.runtime.spawn(holding(std::move(place), std::move(step)));
  co_await site_.runtime.sleep(kAcknowledgeAfter);
  co_return empty_reply<pb::RelayLookup>();
}

Task<> Relay::route(SiteId reader, Cid object, pb::RelayLookup lookup) {
  ++lookups_served_;
  lookup.add_asked(site_.cluster.name(site_.self));
  std::vector<SiteId> holders;
  for (const Record& record : table_.records(object)) {
    holders.push_back(record.holder);
  }
  site_.cluster.sort_by_distance(reader, holders);
  for (const SiteId holder : holders) {
    lookup.add_holders(site_.cluster.name(holder));
  }
  const std::optional<SiteId> next =
      holders.empty() ? site_.cluster.parent(site_.self) : holders[0];
  if (next) {
    co_await pass_on(*next, std::move(lookup));
  } else {
    co_await deliver(reader, std::move(lookup), pb::DeliverLookup::NOT_FOUND, Bytes());
  }
}

Task<> Relay::pass_on(SiteId next, pb::RelayLookup lookup) {
  if (!site_.rpc.presumed_down(next)) {
    const Reply<pb::RelayLookup> taken = co_await site_.rpc.call(next, lookup);
    if (taken) {
      co_return;
    }
  }
  const SiteId reader = *site_.cluster.find(lookup.asked(0));
  co_await deliver(reader, std::move(lookup), pb::DeliverLookup::FAILED, Bytes());
}

Task<> Relay::send_root_block(SiteId reader, Cid object, pb::RelayLookup lookup) {
  const Result<Bytes> block = co_await read_block_(object);
  if (!block) {
    co_await deliver(reader, std::move(lookup), pb::DeliverLookup::FAILED, Bytes());
    co_return;
  }
  Race<bool> sent(site_.runtime);
  if (block->size() > kPromptBlockSize) {
    sent.start(deliver(reader, lookup, pb::DeliverLookup::BLOCK_FOLLOWS, Bytes()));
  }
  sent.start(deliver(reader, std::move(lookup), pb::DeliverLookup::BLOCK, *block));
  while (sent.outstanding() > 0) {
    co_await sent.next();
  }
}

// If this is lost, the reader's timeout covers it.
Task<bool> Relay::deliver(SiteId reader, pb::RelayLookup lookup, pb::DeliverLookup::Outcome outcome,
                          Bytes block) {
  pb::DeliverLookup delivery;
  *delivery.mutable_lookup() = std::move(lookup);
  delivery.set_outcome(outcome);
  const Reply<pb::DeliverLookup> reply =
      co_await site_.rpc.call(reader, delivery, std::move(block));
  co_return reply.has_value();
}

Task<Reply<pb::DeliverLookup>> Relay::on_delivery(SiteId /*caller*/, Delivery delivery) {
  if (const auto found = pending_.find(delivery.body.lookup().ticket()); found != pending_.end()) {
    Pending& pending = found->second;
    const pb::DeliverLookup::Outcome outcome = delivery.body.outcome();
    if (outcome == pb::DeliverLookup::BLOCK_FOLLOWS) {
      pending.block_follows = true;
    } else if (outcome == pb::DeliverLookup::FAILED || delivery.body.lookup().asked().empty()) {
      pending.delivery.set(unavailable("the path broke"));
    } else {
      pending.delivery.set(std::move(delivery));
    }
  }
  co_await site_.runtime.sleep(kAcknowledgeAfter);
  co_return empty_reply<pb::DeliverLookup>();
}

}  // namespace fog
