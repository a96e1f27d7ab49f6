#include "fog/locator/uplink.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <spdlog/spdlog.h>

#include "fog/locator/failover.hpp"

namespace fog {
namespace {

// Calls of `settle` must leave room on the connection for the batches that they wait for.
constexpr std::size_t kMaxSettling = 32;
// A parent that only restarts is not worth sending all the records elsewhere.
constexpr Duration kParentGrace = 3s;
// The delay lets a burst of writes share one poll of whether they have reached the root.
constexpr Duration kFirstInquiry = 1s;
constexpr Duration kSlowSync = 300ms;

}  // namespace

Uplink::Uplink(const SiteContext& site, const RecordTable& table, Gaps& gaps)
    : site_(site),
      table_(table),
      gaps_(gaps),
      to_parent_(site, table, RecordStream::Memory::durable),
      to_substitute_(site, table, RecordStream::Memory::fleeting),
      work_(site.runtime),
      substitute_work_(site.runtime),
      retry_now_(site.runtime),
      progress_(site.runtime),
      settling_(site.runtime, kMaxSettling) {
  site.rpc.serve(this, &Uplink::on_parent_started);
  site.rpc.serve(this, &Uplink::on_settle);
}

Status Uplink::start() {
  FOG_TRY(to_parent_.load());
  to_parent_.aim_at(site_.cluster.parent(site_.self));
  site_.runtime.spawn(serve_parent());
  site_.runtime.spawn(serve_substitute());
  return ok();
}

void Uplink::rewire() {
  if (const std::optional<SiteId> parent = site_.cluster.parent(site_.self);
      parent != to_parent_.target()) {
    to_parent_.aim_at(parent);
    failing_ = false;
    broken_since_.reset();
    progress_.notify_all();
  }
  to_substitute_.aim_at(std::nullopt);  // It may no longer rank above this site.
  substitute_work_.notify_one();
  check();
}

void Uplink::changed(const Cid& object) {
  to_parent_.changed(object);
  work_.notify_one();
  to_substitute_.changed(object);
  if (broken_since_) {
    substitute_work_.notify_one();
  }
}

void Uplink::set_coverage(Coverage coverage) {
  to_parent_.set_coverage(coverage);
  to_substitute_.set_coverage(coverage);
  if (to_parent_.has_work()) {
    work_.notify_one();
  }
  if (to_substitute_.has_work()) {
    substitute_work_.notify_one();
  }
}

void Uplink::check() {
  to_parent_.check();
  work_.notify_one();
  retry_now_.notify_one();
}

std::size_t Uplink::backlog() const {
  return std::max<std::size_t>(to_parent_.backlog(),
                               !failing_ && to_parent_.owes_coverage() ? 1 : 0);
}

Task<> Uplink::serve_parent() {
  const Backoff first_retries(100ms, kLeaseRenewal);
  const Backoff first_inquiries(kFirstInquiry, kLeaseRenewal);
  for (Backoff retries = first_retries, inquiries = first_inquiries;;) {
    if (to_parent_.has_work()) {
      const Status done = co_await to_parent_.step();
      note(done);
      if (done) {
        retries = first_retries;
      } else {
        co_await retry_now_.wait(site_.runtime.now() + retries.next());
      }
    } else if (to_parent_.is_rooted()) {
      inquiries = first_inquiries;
      co_await work_.wait();
    } else {
      // If the parent died with our records in hand, nobody else would know that they are missing.
      const bool woken = co_await work_.wait(site_.runtime.now() + inquiries.next());
      if (woken) {
        inquiries = first_inquiries;
        continue;
      }
      to_parent_.check();
      // The parent's report may find no way to the root, where ours does.
      if (gaps_.is_parent_a_gap()) {
        gaps_.report();
      }
    }
  }
}

void Uplink::note(const Status& step) {
  const bool was_failing = std::exchange(failing_, !step && to_parent_.target());
  if (failing_ && !was_failing) {
    spdlog::info("records for {} are waiting: {}", site_.cluster.name(*to_parent_.target()),
                 step.error().message());
  }
  if (failing_ && !broken_since_) {
    broken_since_ = site_.runtime.now();
    substitute_work_.notify_one();
  } else if (!failing_ && broken_since_ && to_parent_.has_caught_up()) {
    broken_since_.reset();
    to_substitute_.aim_at(std::nullopt);  // Our records at the substitute will lapse.
  }
  if (step || !was_failing) {
    progress_.notify_all();
  }
}

Task<> Uplink::serve_substitute() {
  Runtime& runtime = site_.runtime;
  for (Instant next_choice{}, next_renewal{};;) {
    if (!broken_since_ || (table_.record_count() == 0 && !substitute())) {
      co_await substitute_work_.wait();
      continue;
    }
    if (!to_substitute_.has_caught_up()) {
      gaps_.report();
    }
    next_choice = std::max(next_choice, *broken_since_ + kParentGrace);
    if (!substitute() && runtime.now() >= next_choice) {
      co_await choose_substitute();
      next_choice = runtime.now() + kLeaseRenewal;
    } else if (to_substitute_.has_work()) {
      next_renewal = runtime.now() + kLeaseRenewal;
      if (const Status done = co_await to_substitute_.step(); !done) {
        to_substitute_.aim_at(std::nullopt);
      }
    } else if (substitute() && runtime.now() >= next_renewal) {
      to_substitute_.check();
    } else {
      co_await substitute_work_.wait(substitute() ? next_renewal : next_choice);
    }
  }
}

// All are tried at once, so that dead ones cost one timeout together.
Task<> Uplink::choose_substitute() {
  const std::uint64_t generation = site_.cluster.generation();
  const std::vector<SiteId> candidates = substitutes_for(site_.cluster, site_.self);
  std::vector<Future<Reply<pb::OfferRecords>>> answers;
  answers.reserve(candidates.size());
  const pb::OfferRecords offer;
  for (const SiteId candidate : candidates) {
    answers.emplace_back(site_.runtime, site_.rpc.call(candidate, offer));
  }
  for (std::size_t index = 0; index < candidates.size(); ++index) {
    co_await answers[index].wait();
    if (!broken_since_ || generation != site_.cluster.generation()) {
      break;
    }
    if (answers[index].value()) {
      spdlog::info("{} stands in for {}", site_.cluster.name(candidates[index]),
                   site_.cluster.name(*to_parent_.target()));
      to_substitute_.aim_at(candidates[index]);
      break;
    }
  }
}

// Only the parent's reply says whether it is the root: its tree may be newer than ours, or older.
Task<bool> Uplink::settle(Cid object, Instant deadline) {
  const Semaphore::Permit place = co_await settling_.acquire();
  const bool delivered = co_await wait_for_parent(object, deadline);
  const std::optional<SiteId> parent = to_parent_.target();
  if (!parent) {
    co_return co_await gaps_.outlast_rival(deadline);
  }
  if (!delivered || to_parent_.are_deliveries_rooted()) {
    co_return delivered;
  }
  const Duration left = std::max(deadline - site_.runtime.now(), Duration());
  pb::SettleRecord request;
  request.set_object(object.binary());
  request.set_timeout_ms(static_cast<std::uint32_t>(to_ms(left)));
  const Reply<pb::SettleRecord> reply = co_await site_.rpc.call(*parent, request, {}, left);
  co_return reply && reply->body.settled();
}

Task<bool> Uplink::wait_for_parent(Cid object, Instant deadline) {
  if (!to_parent_.target()) {
    co_return true;
  }
  Runtime& runtime = site_.runtime;
  const SiteId parent = *to_parent_.target();
  // A parent that has been failing gets one prompt try, not the whole wait.
  const Instant soon = runtime.now() + 3 * site_.detector.timeout(parent);
  retry_now_.notify_one();
  for (bool reported = false; !to_parent_.is_delivered(object);) {
    const Instant end = failing_ ? std::min(deadline, soon) : deadline;
    if (runtime.now() >= end) {
      co_return false;
    }
    // Report the gap early: the writer gives up before the parent is known to be down.
    if (runtime.now() >= soon + kSlowSync && !std::exchange(reported, true)) {
      gaps_.report();
    }
    co_await progress_.wait(reported ? end : std::min(end, soon + kSlowSync));
  }
  co_return true;
}

Task<Reply<pb::ParentStarted>> Uplink::on_parent_started(SiteId /*caller*/,
                                                         Message<pb::ParentStarted> /*request*/) {
  check();
  co_return empty_reply<pb::ParentStarted>();
}

Task<Reply<pb::SettleRecord>> Uplink::on_settle(SiteId /*caller*/,
                                                Message<pb::SettleRecord> request) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.body.object()));
  const Duration timeout = std::min<Duration>(1ms * request.body.timeout_ms(), 60s);
  Message<pb::SettleRecord::Reply> reply;
  reply.body.set_settled(co_await settle(object, site_.runtime.now() + timeout));
  co_return reply;
}

}  // namespace fog
