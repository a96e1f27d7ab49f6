#include "fog/buckets/gossip.hpp"

#include <utility>
#include <vector>

#include <spdlog/spdlog.h>

namespace fog::buckets {
namespace {

constexpr std::size_t kPushBytes = 256 << 10;
constexpr Duration kFirstRetry = 100ms;
constexpr Duration kLongestRetry = 30s;
// The cluster's tree may change, but need not be walked again for every commit.
constexpr Duration kRouteLifetime = 1s;
// Limits how many members a site that is cut off keeps calling.
constexpr std::size_t kMostAvoided = 64;
// A site with no commits gives a neighbour this long to start, before it routes round the
// neighbour.
constexpr Duration kNeighbourStartTime = 10s;

}  // namespace

Gossip::Gossip(Replica& replica)
    : replica_(replica),
      site_(replica.site()),
      copier_(replica, [this] { compare_again(); }),
      initial_sync_(replica, std::bind_front(&Gossip::reconcile, this),
                    [this] { compare_again(); }) {
  replica.listen([this] { wake(); });
}

void Gossip::wake() {
  if (created_ns_ != replica_.record().created_ns()) {
    created_ns_ = replica_.record().created_ns();
    compare_again();
  }
  if (site_.runtime.now() >= route_expires_ || record_changes_ != replica_.record_changes()) {
    rewire();
  }
  for (auto& [peer, link] : links_) {
    start(link);
  }
}

void Gossip::rewire() {
  route_ = route();
  route_expires_ = site_.runtime.now() + kRouteLifetime;
  record_changes_ = replica_.record_changes();
  std::erase_if(links_,
                [&](const auto& link) { return !link.second.working && !is_wanted(link.first); });
  for (const std::set<SiteId>* peers : {&route_.next, &route_.avoided}) {
    for (const SiteId peer : *peers) {
      start(link_to(peer));
    }
  }
}

Gossip::Route Gossip::route(const std::set<SiteId>& unreachable) const {
  for (Route route;;) {
    route.next = replica_.members().neighbours(site_.self, route.avoided);
    const std::size_t before = route.avoided.size();
    for (const SiteId peer : route.next) {
      if ((should_go_round(peer) || unreachable.contains(peer)) &&
          route.avoided.size() < kMostAvoided) {
        route.avoided.insert(peer);
      }
    }
    if (route.avoided.size() == before) {
      return route;
    }
  }
}

void Gossip::reconcile(SiteId member) {
  Link& link = link_to(member);
  link.compared = false;
  link.woken.notify_all();
  start(link);
}

bool Gossip::has_spread(const pb::Dot& entry) const {
  return std::ranges::any_of(links_,
                             [&](const auto& link) { return link.second.has.covers(entry); });
}

void Gossip::compare_again() {
  for (const auto& [peer, link] : links_) {
    reconcile(peer);
  }
}

Gossip::Link& Gossip::link_to(SiteId peer) {
  return links_.try_emplace(peer, site_.runtime, peer).first->second;
}

// A member that is up may still refuse this bucket's commits, for instance with a full disk.
bool Gossip::should_go_round(SiteId peer) const {
  const auto link = links_.find(peer);
  const std::optional<Instant> stalled_since =
      link == links_.end() ? std::nullopt : link->second.stalled_since;
  const Duration tolerated = replica_.log().applied().empty() ? kNeighbourStartTime : Duration();
  return site_.detector.is_silent(peer) ||
         (stalled_since && site_.runtime.now() >= *stalled_since + tolerated);
}

bool Gossip::is_wanted(SiteId peer) const {
  return route_.next.contains(peer) || route_.avoided.contains(peer);
}

bool Gossip::has_work(const Link& link) const {
  return replica_.is_configured() && (!link.compared || !link.has.covers(replica_.sendable()));
}

void Gossip::start(Link& link) {
  if (!link.working && has_work(link)) {
    link.working = true;
    site_.runtime.spawn(work(link));
  }
}

// A link that is not on the route lasts until it has caught up, or fails.
Task<> Gossip::work(Link& link) {
  for (Backoff retries(kFirstRetry, kLongestRetry); has_work(link);) {
    const bool pushing = link.compared;
    Task<Status> step = pushing ? push(link) : compare(link);
    const Status done = co_await std::move(step);
    if (done) {
      if (pushing) {
        retries.reset();
        link.stalled_since.reset();
      }
      continue;
    }
    spdlog::debug("bucket {}: {}: {}", replica_.id(), site_.cluster.name(link.peer),
                  done.error().message());
    link.stalled_since = link.stalled_since.value_or(site_.runtime.now());
    link.compared = false;
    rewire();
    if (is_wanted(link.peer)) {
      co_await link.woken.wait(site_.runtime.now() + retries.next());
    }
    if (!is_wanted(link.peer)) {
      break;
    }
  }
  link.working = false;
  link.stalled_since.reset();
  if (!route_.next.contains(link.peer)) {
    rewire();
  }
}

pb::CompareNames Gossip::comparison() const {
  pb::CompareNames request;
  request.set_bucket(replica_.id());
  *request.mutable_state() = own_state();
  return request;
}

Task<Status> Gossip::compare(Link& link) {
  const pb::CompareNames request = comparison();
  FOG_CO_ASSIGN(const auto reply, co_await site_.rpc.call(link.peer, request));
  FOG_CO_TRY(check_same_creation(reply.body.state()));
  learn(link, reply.body.state());
  act_on(link.peer, reply.body.state());
  co_return ok();
}

Task<Status> Gossip::push(Link& link) {
  if (!link.has.covers(replica_.log().floor())) {
    co_return unavailable("the member needs a copy of the names");
  }
  pb::PushNames request;
  request.set_bucket(replica_.id());
  request.set_sender_run(replica_.writer());
  request.set_receiver_run(link.run);
  FOG_CO_ASSIGN(std::vector<pb::LogEntry> entries,
                co_await replica_.log().read(link.has, replica_.sendable(), kPushBytes));
  for (pb::LogEntry& entry : entries) {
    *request.add_entries() = std::move(entry);
  }
  FOG_CO_ASSIGN(const auto reply, co_await site_.rpc.call(link.peer, request));
  if (reply.body.restarted()) {
    link.compared = false;
  } else if (link.run == request.receiver_run()) {
    link.has.raise(VersionVector(reply.body.logged()));
  }
  co_return ok();
}

pb::ReplicaState Gossip::own_state(const VersionVector& asked) const {
  pb::ReplicaState state;
  state.set_run(replica_.writer());
  state.set_is_blank(replica_.state().contact() == pb::StoredBucket::BLANK);
  state.set_created_ns(replica_.record().created_ns());
  *state.mutable_applied() = replica_.log().applied().message_for(asked);
  *state.mutable_floor() = replica_.log().floor().message();
  *state.mutable_stable() = replica_.log().stable().message_for(asked);
  return state;
}

Status Gossip::check_same_creation(const pb::ReplicaState& state) const {
  if (state.has_created_ns() && state.created_ns() != replica_.record().created_ns()) {
    return unavailable("the bucket was created twice, and that news is still spreading");
  }
  return ok();
}

void Gossip::learn(Link& link, const pb::ReplicaState& state) {
  if (std::exchange(link.run, state.run()) != state.run()) {
    link.has = {};
  }
  link.has.raise(VersionVector(state.applied()));
  link.compared = true;
}

void Gossip::act_on(SiteId peer, const pb::ReplicaState& state) {
  const VersionVector& mine = replica_.log().applied();
  if (replica_.state().copying() || !mine.covers(VersionVector(state.floor()))) {
    copier_.start(peer);
  } else if (mine.covers(VersionVector(state.applied()))) {
    replica_.mark_stable(VersionVector(state.stable()));
  }
  initial_sync_.hear(peer, state);
}

pb::CompareNames::Reply Gossip::answer(SiteId caller, const pb::CompareNames& request) {
  Link& link = link_to(caller);
  learn(link, request.state());
  // Do not wake the link to a peer that still needs a copy of the names: the two sites would call
  // each other without end.
  if (link.has.covers(replica_.log().floor())) {
    link.woken.notify_all();
  } else if (replica_.log().applied().covers(VersionVector(request.state().floor()))) {
    link.compared = false;  // The peer may only have retired more writers, as its reply will show.
  }
  start(link);
  if (!link.working && !is_wanted(caller)) {
    links_.erase(caller);
  }
  act_on(caller, request.state());
  pb::CompareNames::Reply reply;
  *reply.mutable_state() = own_state(VersionVector(request.state().applied()));
  return reply;
}

Task<Result<pb::PushNames::Reply>> Gossip::answer(SiteId caller, const pb::PushNames& request) {
  pb::PushNames::Reply reply;
  if (request.receiver_run() != replica_.writer()) {
    reply.set_restarted(true);
    co_return reply;
  }
  VersionVector logged;
  for (const pb::LogEntry& entry : request.entries()) {
    logged.raise(entry.stamp().id().writer(), entry.stamp().id().sequence());
  }
  if (const auto link = links_.find(caller);
      link != links_.end() && link->second.run == request.sender_run()) {
    link->second.has.raise(logged);  // So that these entries are not sent back.
  }

  FOG_CO_TRY(co_await replica_.limit_unsynced());
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock());
  if (replica_.state().copying()) {
    co_return unavailable("the member is copying the bucket's names");
  }
  for (const pb::LogEntry& entry : request.entries()) {
    const pb::Dot& id = entry.stamp().id();
    const std::uint64_t next = replica_.log().logged()[id.writer()] + 1;
    if (id.sequence() > next) {
      co_return failed("entry {} came in place of entry {}", id.sequence(), next);
    }
    if (id.sequence() == next) {
      FOG_CO_TRY(co_await replica_.take(entry));
    }
    logged.raise(id.writer(), next - 1);
  }
  *reply.mutable_logged() = logged.message();
  co_return reply;
}

}  // namespace fog::buckets
