#include "fog/locator/relay.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace fog {
namespace {

constexpr std::size_t kMaxRelaying = 256;
// On a slow link a larger block may take longer than the reader would wait for a sign of life.
constexpr std::size_t kPromptBlockSize = 16 << 10;
constexpr Duration kLargeBlockTimeout = 10s;
constexpr int kMostSitesToAvoid = 32;

void trace_path(const pb::RelayLookup& lookup, Trace& trace) {
  for (const std::string& server : lookup.asked()) {
    trace.asked.push_back({.site = server, .answer = Trace::Answer::passed_on});
  }
  Trace::Question& last = trace.asked.back();
  last.holders.assign(lookup.holders().begin(), lookup.holders().end());
  last.answer = last.holders.empty() ? Trace::Answer::nothing : Trace::Answer::holders;
}

}  // namespace

Relay::Relay(const SiteContext& site, TreeServer& server, BlockReader read_block)
    : site_(site),
      server_(server),
      read_block_(std::move(read_block)),
      relaying_(site.runtime, kMaxRelaying) {
  site.rpc.serve(this, &Relay::on_lookup);
  site.rpc.serve(this, &Relay::on_delivery);
  site.cluster.on_change([this](const Cluster& /*before*/) { timeout_.reset(); });
}

Task<Result<Lead>> Relay::look_up(Cid object, Trace& trace) {
  pb::RelayLookup lookup;
  lookup.set_object(object.binary());
  lookup.set_ticket(site_.runtime.random());
  lookup.add_asked(site_.cluster.name(site_.self));
  for (const SiteId silent : site_.detector.silent_sites()) {
    if (lookup.avoid_size() < kMostSitesToAvoid && site_.detector.should_avoid(silent)) {
      lookup.add_avoid(site_.cluster.name(silent));
    }
  }

  const Future<Result<Delivery>> arrival(site_.runtime);
  const Pending& pending = pending_.emplace(lookup.ticket(), Pending{arrival}).first->second;
  site_.runtime.spawn(pass_on(site_.self, next_server(), lookup));
  co_await arrival.wait(site_.runtime.now() + timeout());
  if (pending.block_follows) {
    co_await arrival.wait(site_.runtime.now() + kLargeBlockTimeout);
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
Duration Relay::timeout() {
  if (!timeout_) {
    const Cluster& cluster = site_.cluster;
    const std::vector<SiteId> others = cluster.others_by_distance(site_.self);
    const Duration farthest =
        cluster.latency(site_.self, others.empty() ? site_.self : others.back());
    timeout_ = 500ms + 5 * (cluster.latency_to_root(site_.self) +
                            cluster.latency(site_.self, cluster.root()) + 2 * farthest);
  }
  return *timeout_;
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
    co_await deliver(*reader, std::move(lookup), pb::DeliverLookup::FAILED, Bytes());
    co_return unavailable("too busy");
  }
  Task<> step = lookup.holders().empty() ? route(*reader, object, lookup)
                                         : send_root_block(*reader, object, lookup);
  site_.runtime.spawn(holding(std::move(place), std::move(step)));
  co_return empty_reply<pb::RelayLookup>();
}

bool Relay::is_worth_trying(SiteId site, const pb::RelayLookup& lookup) const {
  return !site_.detector.should_avoid(site) &&
         std::ranges::find(lookup.avoid(), site_.cluster.name(site)) == lookup.avoid().end();
}

std::optional<SiteId> Relay::next_server() const {
  const std::optional<SiteId> substitute = server_.uplink().substitute();
  return substitute ? substitute : site_.cluster.parent(site_.self);
}

Task<> Relay::route(SiteId reader, Cid object, pb::RelayLookup lookup) {
  ++lookups_served_;
  lookup.add_asked(site_.cluster.name(site_.self));
  const std::vector<Record> records = server_.table().records(object);
  if (records.empty() && server_.is_authoritative()) {
    co_await deliver(reader, std::move(lookup), pb::DeliverLookup::NOT_FOUND, Bytes());
    co_return;
  }
  std::vector<SiteId> holders;
  for (const Record& record : records) {
    if (is_worth_trying(record.holder, lookup)) {
      holders.push_back(record.holder);
    }
  }
  site_.cluster.sort_by_distance(reader, holders);
  for (const SiteId holder : holders) {
    lookup.add_holders(site_.cluster.name(holder));
  }
  // Behind a dead holder there may be others, which only a climb finds.
  std::optional<SiteId> next = records.empty() ? next_server() : std::nullopt;
  if (!holders.empty()) {
    next = holders.front();
  }
  co_await pass_on(reader, next, std::move(lookup));
}

Task<> Relay::pass_on(SiteId reader, std::optional<SiteId> next, pb::RelayLookup lookup) {
  if (next && is_worth_trying(*next, lookup)) {
    const Status sent = co_await site_.rpc.tell(*next, lookup);
    if (sent) {
      co_return;
    }
  }
  co_await deliver(reader, std::move(lookup), pb::DeliverLookup::FAILED, Bytes());
}

Task<> Relay::send_root_block(SiteId reader, Cid object, pb::RelayLookup lookup) {
  const Result<Bytes> block = co_await read_block_(object);
  if (!block) {
    co_await deliver(reader, std::move(lookup), pb::DeliverLookup::FAILED, Bytes());
    co_return;
  }
  if (block->size() > kPromptBlockSize) {
    co_await deliver(reader, lookup, pb::DeliverLookup::BLOCK_FOLLOWS, Bytes());
  }
  co_await deliver(reader, std::move(lookup), pb::DeliverLookup::BLOCK, *block);
}

// If this is lost, the reader's timeout covers it.
Task<> Relay::deliver(SiteId reader, pb::RelayLookup lookup, pb::DeliverLookup::Outcome outcome,
                      Bytes block) {
  pb::DeliverLookup delivery;
  *delivery.mutable_lookup() = std::move(lookup);
  delivery.set_outcome(outcome);
  if (block.size() > kPromptBlockSize) {
    // Waiting for the reply keeps the block counted among those being relayed.
    co_await site_.rpc.call(reader, delivery, std::move(block));
  } else {
    co_await site_.rpc.tell(reader, delivery, std::move(block));
  }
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
  co_return empty_reply<pb::DeliverLookup>();
}

}  // namespace fog
