#include "fog/buckets/maintenance.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <spdlog/spdlog.h>

#include "fog/base/fan_out.hpp"

namespace fog::buckets {
namespace {

// The delay from a change to a run. Gossip has spread the change by then, and a busy bucket's
// commits share one round.
constexpr Duration kPause = 10s;
constexpr Duration kLongestPause = 5min;
constexpr Duration kExpiryInterval = 1h;
constexpr Duration kPollTimeout = 5s;
constexpr std::size_t kPollsAtOnce = 16;

}  // namespace

Maintenance::Maintenance(Replica& replica, Gossip& gossip, std::function<Task<Status>()> expire)
    : replica_(replica),
      gossip_(gossip),
      expire_(std::move(expire)),
      site_(replica.site()),
      job_(site_.runtime,
           {.name = "maintaining bucket " + replica.id(),
            .delay = kPause,
            .first_retry = kPause,
            .longest_retry = kLongestPause},
           [this] { return run(); }),
      unsettled_pauses_(kPause, kLongestPause) {
  replica.listen([this] {
    if (!replica_.is_blank()) {
      unsettled_pauses_.reset();
      job_.reset_backoff();
      job_.wake();
    }
  });
}

// Waiting for an absent member is no failure, and any change ends that wait.
Task<Status> Maintenance::run() {
  FOG_CO_TRY(co_await work());
  const Duration kept_for = std::chrono::seconds(replica_.record().kept_for_seconds());
  job_.wake_after(is_settled() ? std::clamp(kept_for, kPause, kExpiryInterval)
                               : unsettled_pauses_.next());
  co_return ok();
}

bool Maintenance::is_settled() const {
  return replica_.log().stable().covers(replica_.log().applied()) && !replica_.state().copying();
}

Task<Status> Maintenance::work() {
  if (!replica_.is_configured()) {
    co_return ok();
  }
  FOG_CO_TRY(co_await replica_.lock());  // A crash may have left a commit half applied.
  if (!is_settled()) {
    const std::vector<SiteId> others = replica_.members().others(site_.self);
    if (!others.empty()) {
      gossip_.reconcile(others[site_.runtime.random() % others.size()]);
    }
  }
  Status expired;
  if (replica_.members().is_maintainer(site_.self) && !replica_.state().copying()) {
    co_await advance_round();
    expired = co_await expire_();  // Tidy even if this fails: only expiry may need etcd.
  } else {
    round_.reset();
  }
  FOG_CO_TRY(co_await replica_.tidy());
  co_return expired;
}

// If a member holds up a round, the next call resumes the round where it stopped.
Task<> Maintenance::advance_round() {
  // Start again if the cluster has changed. A member that has left would no longer be asked, and
  // may have handed its last writes to a member that has already answered.
  if (round_ && round_->generation != site_.cluster.generation()) {
    round_.reset();
  }
  if (!round_) {
    if (is_settled()) {
      co_return;
    }
    round_ = Round{.cut = replica_.log().applied(), .generation = site_.cluster.generation()};
  }
  if (!round_->announcing) {
    const bool seen = co_await poll_members(round_->cut, VersionVector());
    if (!seen) {
      co_return;
    }
    round_->announcing = true;
    round_->done.clear();
  }
  const bool announced = co_await poll_members(round_->horizon, round_->cut);
  // A member that was wiped since may have taken part of the horizon with it, so start afresh.
  if (announced || !replica_.log().applied().covers(round_->horizon)) {
    round_.reset();
  }
}

// This site is polled last, so that after a restart it does not mistake an interrupted round for a
// finished one.
Task<bool> Maintenance::poll_members(VersionVector needed, VersionVector stable) {
  pb::PollNames request;
  request.set_bucket(replica_.id());
  *request.mutable_needed() = needed.message();
  *request.mutable_stable() = stable.message();

  std::vector<SiteId> waiting = replica_.members().others(site_.self);
  std::erase_if(waiting, [&](SiteId member) { return round_->done.contains(member); });
  const std::vector<bool> done = co_await fan_out(
      site_.runtime, waiting, kPollsAtOnce, [&](SiteId member) { return poll(member, request); });
  if (std::ranges::count(done, false) > 0) {
    co_return false;
  }
  co_return co_await poll(site_.self, request);
}

Task<bool> Maintenance::poll(SiteId member, const pb::PollNames& request) {
  const Reply<pb::PollNames> reply = co_await site_.rpc.call(member, request);
  if (!reply) {
    if (member != site_.self) {
      gossip_.reconcile(member);
    }
    co_return false;
  }
  round_->done.insert(member);
  if (!round_->announcing) {
    const VersionVector theirs(reply->body.applied());
    round_->horizon.raise(theirs);
    if (!replica_.log().applied().covers(theirs)) {
      gossip_.reconcile(member);
    }
  }
  co_return true;
}

Task<Result<pb::PollNames::Reply>> Maintenance::answer(const pb::PollNames& request) {
  const VersionVector needed(request.needed());
  const bool arrived = co_await replica_.wait_for(needed, site_.runtime.now() + kPollTimeout);
  if (!arrived) {
    co_return unavailable("the member lacks some of the bucket's commits");
  }
  pb::PollNames::Reply reply;
  *reply.mutable_applied() = replica_.log().applied().message();
  FOG_CO_TRY(co_await replica_.sync());
  replica_.mark_stable(VersionVector(request.stable()));
  co_return reply;
}

}  // namespace fog::buckets
