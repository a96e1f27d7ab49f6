#include "fog/buckets/strict/etcd_follower.hpp"

#include <utility>

namespace fog::buckets {
namespace {

constexpr Duration kTrimmedTimeout = 5s;

}  // namespace

Task<Status> EtcdFollower::catch_up() {
  const pb::Arbiter arbiter = replica_.arbiter();
  const std::uint64_t after = replica_.log().applied()[arbiter.id()];
  FOG_CO_ASSIGN(SharedLog::Tail tail, co_await log_.read(arbiter, after));
  co_return co_await follow(arbiter, after, std::move(tail));
}

Task<Status> EtcdFollower::offer(pb::LogEntry entry) {
  const pb::Arbiter arbiter = replica_.arbiter();
  if (arbiter.id() != entry.stamp().id().writer()) {
    co_return unavailable("the bucket has left etcd");
  }
  const std::uint64_t after = entry.stamp().id().sequence() - 1;
  FOG_CO_ASSIGN(SharedLog::Tail tail, co_await log_.append(arbiter, std::move(entry)));
  co_return co_await follow(arbiter, after, std::move(tail));
}

Task<Status> EtcdFollower::follow(pb::Arbiter arbiter, std::uint64_t after, SharedLog::Tail tail) {
  if (tail.last < after) {
    co_return failed(
        "etcd has {} of the bucket's writes, and this site {}: it has lost data. Give the bucket a "
        "home with 'fog bucket set --home'",
        tail.last, after);
  }
  const VersionVector& applied = replica_.log().applied();
  for (const std::uint64_t last = tail.last;;) {
    FOG_CO_TRY(co_await take(arbiter, tail));
    if (applied[arbiter.id()] == after && after < last) {
      // etcd has trimmed the next entry. This site is new, wiped or restored, and must get the
      // entry by gossip.
      VersionVector next;
      next.set(arbiter.id(), after + 1);
      const bool arrived =
          co_await replica_.wait_for(next, replica_.site().runtime.now() + kTrimmedTimeout);
      if (!arrived) {
        co_return unavailable("this site has yet to copy the bucket's names from another site");
      }
    }
    after = applied[arbiter.id()];
    if (after >= last) {
      co_return ok();
    }
    FOG_CO_ASSIGN(tail, co_await log_.read(arbiter, after));
  }
}

Task<Status> EtcdFollower::take(const pb::Arbiter& arbiter, const SharedLog::Tail& tail) {
  FOG_CO_TRY(co_await replica_.limit_unsynced());
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await replica_.lock_whole());
  // If the bucket has left etcd, its new home may already have this site's head, which must
  // therefore not advance.
  if (replica_.arbiter().id() != arbiter.id()) {
    co_return unavailable("the bucket has left etcd");
  }
  for (const pb::LogEntry& entry : tail.entries) {
    if (same(entry.stamp().id(),
             make_dot(arbiter.id(), replica_.log().logged()[arbiter.id()] + 1))) {
      FOG_CO_TRY(co_await replica_.take(entry));
    }
  }
  co_return ok();
}

Task<Status> EtcdFollower::trim() {
  const std::uint64_t stable = replica_.log().stable()[replica_.arbiter().id()];
  if (stable > trimmed_) {
    FOG_CO_TRY(co_await log_.trim(replica_.arbiter(), stable));
    trimmed_ = stable;
  }
  co_return ok();
}

}  // namespace fog::buckets
