#include "fog/buckets/strict/leadership.hpp"

#include <vector>

#include <spdlog/spdlog.h>

#include "fog/base/fan_out.hpp"
#include "fog/buckets/strict/arbiter.hpp"

namespace fog::buckets {
namespace {

constexpr std::size_t kHeadsAskedAtOnce = 64;
constexpr Duration kHeadTimeout = 5s;
constexpr Duration kNewsTimeout = 1s;

}  // namespace

Leadership::Leadership(Replica& replica, Gossip& gossip)
    : replica_(replica),
      gossip_(gossip),
      site_(replica.site()),
      acquisitions_(site_.runtime, [this] { return acquire(); }) {}

void Leadership::begin() {
  held_under_ = replica_.arbiter().id();
  successor_.reset();
  replica_.set_arbitrates(held_under_);
}

bool Leadership::is_held() const {
  return held_under_ == replica_.arbiter().id() && held_under_ == replica_.state().arbitrates();
}

Task<Status> Leadership::secure() {
  if (is_held()) {
    co_return ok();
  }
  co_return co_await acquisitions_.run();
}

void Leadership::compare(SiteId member, const pb::Position& seen) {
  if (replica_.has_reached(seen)) {
    return;
  }
  if (replica_.state().arbitrates() != 0) {
    spdlog::warn("bucket {}: this site is its home, but has lost writes that {} has", replica_.id(),
                 site_.cluster.name(member));
    replica_.set_arbitrates(0);
  }
  gossip_.reconcile(member);
}

Task<Status> Leadership::acquire() {
  const std::string name = site_.cluster.name(site_.self);
  if (is_held()) {
    co_return ok();
  }
  if (replica_.arbiter().home() != name) {
    co_return unavailable("{} is no longer the bucket's home", name);
  }
  pb::PollOrder request;
  request.set_bucket(replica_.id());
  *request.mutable_arbiter() = replica_.arbiter();
  request.set_run(replica_.writer());
  request.set_generation(site_.cluster.generation());

  std::vector<SiteId> members = replica_.members().others(site_.self);
  members.insert(members.begin(), site_.self);  // This site may also be the previous home.
  VersionVector heads;
  std::optional<SiteId> absent;
  bool is_handed_over = false;
  const auto poll = [&](SiteId member) {
    return site_.rpc.call(member, request, Bytes(), kHeadTimeout);
  };
  for (FanOut<SiteId, Reply<pb::PollOrder>> polls(site_.runtime, members, kHeadsAskedAtOnce, poll);
       !is_handed_over && polls.has_more();) {
    const auto polled = co_await polls.next();
    const SiteId member = members[polled.index];
    const Reply<pb::PollOrder>& reply = polled.result;
    if (!reply || reply->body.out_of_step()) {
      absent = member;
    }
    if (!reply) {
      continue;
    }
    if (reply->body.superseded()) {
      replica_.set_arbitrates(0);
      co_return unavailable("{} is no longer the bucket's home", name);
    }
    const pb::Position& head = reply->body.head();
    compare(member, head);
    heads.raise(head.entry().writer(), head.entry().sequence());
    is_handed_over = reply->body.hands_over();
  }
  const std::uint64_t arbiter = request.arbiter().id();
  if (absent && !is_handed_over && replica_.state().arbitrates() != arbiter) {
    co_return unavailable("the home may lack some writes, and waits to hear from {}",
                          site_.cluster.name(*absent));
  }

  const bool arrived = co_await replica_.wait_for(heads, site_.runtime.now() + kHeadTimeout);
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
  const bool is_content = !absent || is_handed_over || replica_.state().arbitrates() == arbiter;
  if (!arrived || !is_content || replica_.arbiter().id() != arbiter) {
    co_return unavailable("the home is still fetching the bucket's latest writes");
  }
  begin();
  co_return co_await replica_.sync();
}

Task<Result<pb::PollOrder::Reply>> Leadership::answer(pb::PollOrder request) {
  const auto is_behind = [&] {
    return is_later(request.arbiter(), replica_.arbiter()) ||
           site_.cluster.generation() < request.generation();
  };
  for (const Instant end = site_.runtime.now() + kNewsTimeout;
       is_behind() && site_.runtime.now() < end;) {
    co_await site_.runtime.sleep(kNewsTimeout / 20);
  }
  pb::PollOrder::Reply reply;
  {
    FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock());
    if (is_later(replica_.arbiter(), request.arbiter())) {
      reply.set_superseded(true);
      co_return reply;
    }
    // A site that is out of step might go on following an earlier home, or know of a member that
    // the caller does not know.
    reply.set_out_of_step(is_behind() || site_.cluster.generation() != request.generation());
    *reply.mutable_head() = replica_.head();
    const std::pair caller(request.arbiter().id(), request.run());
    const bool was_home = held_under_ != 0 && held_under_ == replica_.state().arbitrates();
    if (was_home && held_under_ != caller.first && !reply.out_of_step() &&
        successor_.value_or(caller) == caller) {
      successor_ = caller;
      reply.set_hands_over(true);
    }
  }
  FOG_CO_TRY(co_await replica_.sync());  // Makes the new arbiter durable too.
  co_return reply;
}

}  // namespace fog::buckets
