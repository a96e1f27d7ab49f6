#include "fog/dht/node.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "fog/dht/parameters.hpp"

namespace fog::dht {
namespace {

constexpr std::size_t kSeeds = 3;
constexpr std::size_t kMaxHoldersNamed = 256;
// For a site that answers pings but not the question. A call to a silent site fails sooner.
constexpr Duration kFindTimeout = 15s;

}  // namespace

Node::Node(const SiteContext& site, const KeptRecords& records,
           std::function<void(Contact)> on_joiner)
    : site_(site), records_(records), on_joiner_(std::move(on_joiner)), table_(self().key) {
  met(site.self);
  site.rpc.serve(this, &Node::on_find);
}

Contact Node::contact(SiteId site) {
  keys_.resize(site_.cluster.size());
  if (keys_[site] == 0) {
    keys_[site] = key_of(site_.cluster.name(site));
  }
  return {site, keys_[site]};
}

std::size_t Node::seed_count() const {
  return std::min(kSeeds, site_.cluster.sites().size());
}

void Node::set_joining(bool joining) {
  joining_ = joining ? site_.runtime.random() | 1 : 0;
}

Task<Result<Node::Answer>> Node::ask(Contact peer, Key target, std::optional<Cid> object) {
  pb::DhtFind request;
  request.set_target(target);
  request.set_joining(joining_);
  if (object) {
    request.set_object(object->binary());
  }
  const Reply<pb::DhtFind> reply =
      co_await site_.rpc.call(peer.site, request, Bytes(), kFindTimeout);
  if (!reply) {
    table_.failed(peer);
    co_return reply.error();
  }
  heard_from(peer);
  member_ = member_ || reply->body.member();

  Answer answer;
  for (const std::string& name : reply->body.closest()) {
    if (const std::optional<SiteId> site = site_.cluster.find(name)) {
      table_.heard_of(answer.closest.emplace_back(contact(*site)));
    }
  }
  for (const std::string& name : reply->body.holders()) {
    if (const std::optional<SiteId> site = site_.cluster.find(name)) {
      answer.holders.push_back(*site);
    }
  }
  co_return answer;
}

Task<Reply<pb::DhtFind>> Node::on_find(SiteId caller, Message<pb::DhtFind> request) {
  heard_from(contact(caller));
  const std::uint64_t join = request.body.joining();
  if (join != 0 && std::exchange(last_joins_[caller], join) != join) {
    on_joiner_(contact(caller));
  }

  Message<pb::DhtFind::Reply> reply;
  reply.body.set_member(member_);
  for (const Contact& close : table_.closest(request.body.target(), kBucketSize)) {
    reply.body.add_closest(site_.cluster.name(close.site));
  }
  if (!request.body.object().empty()) {
    FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.body.object()));
    ++lookups_served_;
    std::vector<SiteId> holders = records_.holders(object, site_.runtime.now());
    if (holders.size() > kMaxHoldersNamed) {
      site_.cluster.sort_by_distance(caller, holders);
      holders.resize(kMaxHoldersNamed);
    }
    for (const SiteId holder : holders) {
      reply.body.add_holders(site_.cluster.name(holder));
    }
  }
  co_return reply;
}

void Node::heard_from(Contact peer) {
  if (!site_.cluster.contains(peer.site)) {
    return;
  }
  met(peer.site);
  if (const std::optional<Contact> oldest = table_.heard_from(peer, site_.runtime.now())) {
    site_.runtime.spawn(check_on(*oldest));
  }
}

void Node::met(SiteId site) {
  if (!member_ && site <= site_.cluster.sites()[seed_count() - 1]) {
    seeds_met_.insert(site);
    member_ = 2 * seeds_met_.size() > seed_count();
  }
}

Task<> Node::check_on(Contact peer) {
  const Result<Duration> answered = co_await site_.rpc.ping(peer.site);
  if (answered) {
    heard_from(peer);
  } else {
    table_.failed(peer);
  }
}

}  // namespace fog::dht
