#include "fog/durability/health_scanner.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog::durability {
namespace {

// Scans wait this long, so that repair does not compete with a writer, and a file that is soon
// replaced is not copied twice.
constexpr Duration kBatchingDelay = 500ms;
// A burst of writes, such as an archive being unpacked, delays the scan a little longer.
constexpr std::uint64_t kBurst = 50;
constexpr int kMostBatchingDelays = 10;
constexpr Duration kAfterFailure = 5s;
constexpr std::size_t kReviewsAtOnce = 64;
constexpr std::uint64_t kMostUnsynced = 4096;

void tally(pb::StoredHealthTotals& totals, const pb::StoredObjectHealth& health_row, int sign) {
  const auto if_is = [&](Health health) {
    return health_row.health() == static_cast<std::uint32_t>(health) ? sign : 0;
  };
  totals.set_safe(totals.safe() + if_is(Health::safe));
  totals.set_degraded(totals.degraded() + if_is(Health::degraded));
  totals.set_lost(totals.lost() + if_is(Health::lost));
  totals.set_here(totals.here() + (health_row.is_here() ? sign : 0));
  totals.set_jobs(totals.jobs() + (health_row.job().empty() ? 0 : sign));
}

std::uint64_t objects_in(const pb::StoredHealthTotals& totals) {
  return totals.safe() + totals.degraded() + totals.lost();
}

}  // namespace

HealthScanner::HealthScanner(RepairState& state, Backlog& backlog)
    : state_(state),

      backlog_(backlog),
      site_(state.site()),
      rows_(site_, state.replica().id()),
      lock_(site_.runtime, 1),
      job_(site_.runtime,
           {.name = "checking the objects of bucket " + state.replica().id(),
            .delay = kBatchingDelay,
            .first_retry = kAfterFailure,
            .longest_retry = kAfterFailure},
           [this] { return run(); }) {}

std::uint64_t HealthScanner::unchecked() const {
  buckets::Replica& replica = state_.replica();
  if (!replica.is_configured()) {
    return 0;
  }
  const bool is_stale = !loaded_ || !replica.is_whole() || view_version_ != state_.view_version() ||
                        totals_.basis() != basis_;
  return replica.uses().queued() + (is_stale ? std::max<std::uint64_t>(objects_in(totals_), 1) : 0);
}

bool HealthScanner::has_work() const {
  return unchecked() > 0 && state_.replica().is_whole();
}

void HealthScanner::wake() {
  if (job_.is_idle() && has_work()) {
    queued_before_delay_ = state_.replica().uses().queued();
    job_.wake();
  }
}

Task<> HealthScanner::settle(Instant deadline) {
  ++hurried_;
  while (has_work() && site_.runtime.now() < deadline) {
    job_.wake_after(Duration());
    co_await job_.wait_for_run(deadline);
  }
  --hurried_;
}

Task<Status> HealthScanner::run() {
  const bool is_burst = state_.replica().uses().queued() >= queued_before_delay_ + kBurst;
  if (has_work() && (!is_burst || hurried_ > 0 || ++batching_delays_ >= kMostBatchingDelays)) {
    batching_delays_ = 0;
    FOG_CO_TRY(co_await catch_up());
  }
  if (has_work()) {
    queued_before_delay_ = state_.replica().uses().queued();
    job_.wake();
  }
  co_return ok();
}

Task<Status> HealthScanner::catch_up() {
  FOG_CO_TRY(co_await load());
  check_basis();
  if (totals_.basis() != basis_) {
    backlog_.begin_filling();
    const Status reviewed = co_await review_all();
    backlog_.end_filling();
    FOG_CO_TRY(reviewed);
  }
  FOG_CO_TRY(co_await review_touched());
  choose_sites_to_follow();
  co_return ok();
}

Task<Status> HealthScanner::load() {
  if (!loaded_) {
    FOG_CO_ASSIGN(auto stored,
                  co_await rows_.get<pb::StoredHealthTotals>(Table::health_totals, ""));
    if (!std::exchange(loaded_, true)) {
      totals_ = std::move(stored);
    }
  }
  co_return ok();
}

// The basis is the policy and the site states that objects are judged by. The stored basis is
// cleared before any object is judged by a new one, so that a restart begins the scan again.
void HealthScanner::check_basis() {
  if (std::exchange(view_version_, state_.view_version()) == state_.view_version()) {
    return;
  }
  std::string text = describe(state_.need());
  for (const SiteId member : state_.members()) {
    const auto [presence, leaving] = state_.sites().of(member);
    text +=
        fmt::format(" {} {} {} {}", site_.cluster.name(member), static_cast<int>(presence), leaving,
                    member == site_.self && state_.replica().members().is_maintainer(member));
  }
  const Digest digest = sha256(text);
  basis_.assign(digest.begin(), digest.end());
  if (totals_.basis() != basis_) {
    ++basis_changes_;
    totals_.clear_basis();
    save();
  }
}

// With one copy there is nothing to repair from, and so no reason to probe the members.
void HealthScanner::choose_sites_to_follow() {
  const bool can_repair = objects_in(totals_) > 0 && state_.need().pieces() > 1;
  site_.detector.watch(state_.replica().id(),
                       can_repair ? state_.members() : std::vector<SiteId>());
}

Task<Status> HealthScanner::review_all() {
  const std::uint64_t changes = basis_changes_;
  for (std::string first;;) {
    FOG_CO_ASSIGN(const RowPage page, co_await rows_.read(Table::object_health, first,
                                                          buckets::beyond(""), kReviewsAtOnce));
    std::vector<Cid> objects;
    for (const auto& row : page.rows) {
      FOG_CO_ASSIGN(objects.emplace_back(), Cid::from_binary(row.first));
    }
    FOG_CO_TRY(co_await review_some(objects));
    if (!page.more) {
      break;
    }
    first = just_after(page.rows.back().first);
  }
  check_basis();
  if (changes == basis_changes_) {
    totals_.set_basis(basis_);
    save();
  }
  co_return ok();
}

Task<Status> HealthScanner::review_touched() {
  buckets::Replica& replica = state_.replica();
  for (std::uint64_t left = replica.uses().queued(); left > 0;) {
    FOG_CO_ASSIGN(const std::vector<Cid> objects,
                  co_await replica.uses().first_queued(kReviewsAtOnce));
    const std::set<Cid> distinct(objects.begin(), objects.end());
    const std::vector<Cid> each_once(distinct.begin(), distinct.end());
    FOG_CO_TRY(co_await review_some(each_once));
    replica.dequeue_touched(objects.size());
    left -= std::min<std::uint64_t>(left, objects.size());
  }
  co_return ok();
}

Task<Status> HealthScanner::review_some(const std::vector<Cid>& objects) {
  for (const Cid& object : objects) {
    FOG_CO_TRY(co_await review(object, Occasion::change));
  }
  unsynced_ += objects.size();
  if (unsynced_ >= kMostUnsynced) {
    FOG_CO_TRY(co_await site_.journal.sync());
    unsynced_ = 0;
  }
  co_return ok();
}

Task<Status> HealthScanner::review(Cid object, Occasion occasion) {
  const Semaphore::Permit lock = co_await lock_.acquire();
  FOG_CO_TRY(co_await load());
  FOG_CO_ASSIGN(const auto before,
                co_await rows_.get<pb::StoredObjectHealth>(Table::object_health, object.binary()));
  FOG_CO_ASSIGN(const Facts facts, co_await state_.inspect(object));
  check_basis();
  if (!before.job().empty()) {
    backlog_.remove(before.job());
  }
  std::optional<pb::StoredObjectHealth> after = judge(facts, before, occasion);
  if (!facts.use && !facts.has_entry && after->job().empty()) {
    after.reset();
  }
  store(object, before, after);
  co_return ok();
}

pb::StoredObjectHealth HealthScanner::judge(const Facts& facts,
                                            const pb::StoredObjectHealth& before,
                                            Occasion occasion) {
  pb::StoredObjectHealth health_row;
  const SiteView& sites = state_.sites();
  const Health health =
      facts.is_kept() ? health_of(facts.pieces, facts.need, sites) : Health::unused;
  health_row.set_health(static_cast<std::uint32_t>(health));
  health_row.set_is_here(!facts.own.pieces.empty());
  if (!state_.actions(facts).any()) {
    return health_row;
  }
  const Backlog::Job job{state_.replica().id(), facts.object};
  if (occasion == Occasion::after_job) {
    health_row.set_failures(before.failures() + 1);
    health_row.set_job(backlog_.add_retry(job, static_cast<int>(health_row.failures())));
  } else {
    health_row.set_failures(before.failures());
    health_row.set_job(backlog_.add(job, urgency_of(facts.pieces, sites)));
  }
  return health_row;
}

void HealthScanner::store(const Cid& object, const pb::StoredObjectHealth& before,
                          const std::optional<pb::StoredObjectHealth>& after) {
  if (!after) {
    rows_.erase(Table::object_health, object.binary());
  } else if (const std::string row = after->SerializeAsString();
             row.empty() || row != before.SerializeAsString()) {
    rows_.put(Table::object_health, object.binary(), row);
  } else {
    return;
  }
  tally(totals_, before, -1);
  tally(totals_, after.value_or(pb::StoredObjectHealth()), 1);
  save();
}

void HealthScanner::save() {
  rows_.put(Table::health_totals, "", totals_.SerializeAsString());
}

}  // namespace fog::durability
