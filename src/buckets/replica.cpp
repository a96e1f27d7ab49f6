#include "fog/buckets/replica.hpp"

#include <algorithm>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/history.hpp"

namespace fog::buckets {
namespace {

constexpr std::uint64_t kMaxUnsyncedBytes = 4 << 20;
constexpr Duration kSyncSpacing = 8ms;
constexpr Duration kSyncRetryDelay = 1s;
constexpr Duration kCopyTimeout = 10s;
constexpr Duration kFarAhead = std::chrono::days(1);

}  // namespace

Replica::Replica(const SiteContext& site, Catalog& catalog, std::string id)
    : site_(site),
      id_(std::move(id)),
      writer_(site.runtime.random() | 1),
      rows_(site, id_),
      log_(rows_),
      keys_(site, catalog, id_, rows_, state_),
      lock_(site.runtime, 1),
      changed_(site.runtime),
      syncs_(site.runtime, [this] { return sync_round(); }),
      sync_retry_(site.runtime,
                  {.name = "syncing bucket " + id_,
                   .delay = kSyncRetryDelay,
                   .longest_retry = kSyncRetryDelay,
                   .is_quiet = true},
                  [this] { return syncs_.run(); }),
      paced_sync_(site.runtime, {.name = "pacing the syncs of bucket " + id_},
                  [this] { return pace_syncs(); }) {}

Status Replica::load() {
  Database& database = site_.journal.database();
  FOG_ASSIGN(state_, parse_row<pb::StoredBucket>(database.get(Table::bucket_states, id_)));
  FOG_TRY(log_.load());
  FOG_TRY(sort_conflicts());
  // A killed process leaves writes that can be read, and that a power loss would still undo.
  load_is_synced_ = false;
  syncs_.request();
  return ok();
}

// A release without `content_clock` may have stored a different winner of a conflict than the other
// sites have.
Status Replica::sort_conflicts() {
  const RowRange conflicts = rows_.range(Table::conflicts, "", beyond(""));
  return conflicts.scan("", [&](std::string_view key, std::string_view row) {
    pb::History stored;
    if (stored.ParseFromString(std::string(row)) && !stored.versions().empty()) {
      pb::History sorted = stored;
      sort(sorted);
      if (!same(sorted.versions(0).stamp().id(), stored.versions(0).stamp().id())) {
        keys_.store(std::string(key), stored, std::move(sorted), kMaxKeptVersions, 0);
        save_state();
      }
    }
    return true;
  });
}

void Replica::withdraw() {
  is_withdrawn_ = true;
  ++record_changes_;
  announce();
}

void Replica::set_contact(pb::StoredBucket::Contact contact) {
  state_.set_contact(contact);
  save_state();
  announce();
}

void Replica::set_has_salvaged_keys(bool has_them) {
  state_.set_has_salvaged_keys(has_them);
  save_state();
  announce();
}

void Replica::set_moved_aside() {
  state_.set_was_moved_aside(true);
  save_state();
}

void Replica::configure(pb::BucketRecord record) {
  record_ = std::move(record);
  is_withdrawn_ = false;
  ++record_changes_;
  announce();
}

void Replica::announce() {
  changed_.notify_all();
  if (!is_configured()) {
    return;
  }
  for (const std::function<void()>& listener : listeners_) {
    listener();
  }
}

Task<Result<Replica::Lock>> Replica::lock() {
  Lock held = co_await lock_.acquire();
  if (log_.next_to_apply()) {
    FOG_CO_TRY(co_await apply_committed(0));
  }
  co_return held;
}

Task<Result<Replica::Lock>> Replica::lock_whole() {
  for (const Instant deadline = site_.runtime.now() + kCopyTimeout;;) {
    {
      Result<Lock> held = co_await lock();
      if (!held || is_whole()) {
        co_return held;
      }
    }
    const bool in_time = co_await changed_.wait(deadline);
    if (!in_time) {
      co_return unavailable("this site is still copying the bucket's names from another site");
    }
  }
}

Task<bool> Replica::wait_until(const std::function<bool()>& is_met, Instant deadline) {
  while (!is_met() && site_.runtime.now() < deadline) {
    co_await changed_.wait(deadline);
  }
  co_return is_met();
}

Task<bool> Replica::wait_for(VersionVector needed, Instant deadline) {
  const std::function<bool()> has_arrived = [&] { return log_.applied().covers(needed); };
  co_return co_await wait_until(has_arrived, deadline);
}

Task<bool> Replica::wait_for(const pb::Position& needed, Instant deadline) {
  VersionVector entry;
  entry.set(needed.entry().writer(), needed.entry().sequence());
  return wait_for(std::move(entry), deadline);
}

pb::Stamp Replica::next_stamp(WriterId writer) {
  const std::int64_t now = site_.clock.now().time_since_epoch().count();
  std::uint64_t clock = state_.clock() + 1;
  // If a wrong calendar has put the clock far ahead, advance it by steady time, so that it still
  // tells which write is later.
  if (state_.clock_raised_ns() != 0 && std::cmp_greater(clock, now + kFarAhead.count())) {
    const std::int64_t steady = site_.clock.steady().time_since_epoch().count();
    clock += std::max<std::int64_t>(steady - state_.clock_raised_ns(), 0);
  }
  pb::Stamp stamp;
  *stamp.mutable_id() = make_dot(writer, log_.logged()[writer] + 1);
  stamp.set_clock(std::max<std::uint64_t>(now, clock));
  stamp.set_site(site_.cluster.name(site_.self));
  stamp.set_time_ns(now);
  return stamp;
}

Task<Status> Replica::take(const pb::LogEntry& entry, std::uint64_t origin) {
  log_.append(entry);
  if (entry.has_receipt() && entry.stamp().id().writer() != writer_) {
    state_.clear_arbitrates();
  }
  save_state();
  if (entry.continues()) {
    co_return co_await limit_unsynced();
  }
  const pb::Dot& id = entry.stamp().id();
  if (id.sequence() == log_.applied()[id.writer()] + 1) {
    co_return co_await apply(entry, origin);
  }
  co_return co_await apply_committed(origin);
}

Task<Status> Replica::apply_committed(std::uint64_t origin) {
  while (const std::optional<pb::Dot> next = log_.next_to_apply()) {
    FOG_CO_ASSIGN(const pb::LogEntry entry, co_await log_.read(*next));
    FOG_CO_TRY(co_await apply(entry, origin));
    if (entry.continues()) {
      FOG_CO_TRY(co_await limit_unsynced());
    }
  }
  co_return ok();
}

Task<Status> Replica::apply(const pb::LogEntry& entry, std::uint64_t origin) {
  std::vector<std::string> edited(entry.edits_size());
  std::ranges::transform(entry.edits(), edited.begin(), &pb::Edit::key);
  FOG_CO_ASSIGN(const std::vector<pb::History> before, co_await keys_.get_all(edited));
  // Nothing waits from here on, so that the keys and the log's applied mark reach the disk
  // together.
  const WallTime now = site_.clock.steady();
  for (int index = 0; index < entry.edits_size(); ++index) {
    const pb::Edit& edit = entry.edits(index);
    pb::History after = buckets::apply(before[index], edit, entry.stamp(), now);
    for (pb::Version& version : *after.mutable_versions()) {
      if (is_strict() && same(version.stamp().id(), entry.stamp().id())) {
        version.set_arrived_ns(now.time_since_epoch().count());
      }
    }
    keys_.store(edit.key(), before[index], std::move(after), record_.kept_versions(),
                origin != 0 ? origin : entry.origin());
  }
  if (entry.has_receipt()) {
    receipt_observer_(entry);
    pb::Position position;
    *position.mutable_entry() = entry.stamp().id();
    position.set_number(entry.receipt().number());
    advance_head(position);
  }
  advance_clock(entry.stamp().clock());
  log_.mark_applied(entry);
  save_state();
  if (!entry.continues()) {
    sync_soon();
    announce();
  }
  co_return ok();
}

void Replica::advance_clock(std::uint64_t clock) {
  if (clock > state_.clock()) {
    state_.set_clock(clock);
    state_.set_clock_raised_ns(site_.clock.steady().time_since_epoch().count());
  }
}

void Replica::advance_head(const pb::Position& head) {
  if (head.number() > state_.head().number()) {
    *state_.mutable_head() = head;
  }
}

void Replica::set_arbitrates(std::uint64_t arbiter) {
  state_.set_arbitrates(arbiter);
  save_state();
}

void Replica::touch(const Cid& object) {
  uses().touch(object);
  save_state();
}

void Replica::dequeue_touched(std::size_t count) {
  uses().dequeue(count);
  save_state();
}

void Replica::save_state() {
  site_.journal.put(Table::bucket_states, id_, state_.SerializeAsString());
}

Task<Status> Replica::sync() {
  return syncs_.run();
}

Task<Status> Replica::sync_own() {
  if (!load_is_synced_ || log_.applied()[writer_] > synced_sequence_) {
    co_return co_await sync();
  }
  co_return ok();
}

Task<Status> Replica::limit_unsynced() {
  if (sync_failed_ || rows_.bytes_changed() - synced_bytes_ > kMaxUnsyncedBytes) {
    co_return co_await sync();
  }
  co_return ok();
}

Task<Status> Replica::sync_round() {
  const std::uint64_t sequence = log_.applied()[writer_];
  const std::uint64_t bytes = rows_.bytes_changed();
  Status synced = co_await site_.journal.sync();
  // A leaving site whose disk has failed takes no writes, and can only hand over from memory.
  if (!synced && site_.cluster.is_leaving(site_.self) && site_.journal.has_failed()) {
    synced = ok();
  }
  sync_failed_ = !synced;
  if (!synced) {
    sync_retry_.wake();
    co_return synced;
  }
  synced_bytes_ = bytes;
  if (sequence != synced_sequence_ || !load_is_synced_) {
    synced_sequence_ = sequence;
    load_is_synced_ = true;
    announce();
  }
  co_return ok();
}

// The first of a run of commits is synced, and so sent on, at once. The others share their syncs.
void Replica::sync_soon() {
  paced_sync_.wake_after(std::max(next_paced_sync_ - site_.runtime.now(), Duration()));
}

Task<Status> Replica::pace_syncs() {
  syncs_.request();
  next_paced_sync_ = site_.runtime.now() + kSyncSpacing;
  co_return ok();
}

VersionVector Replica::sendable() const {
  if (!load_is_synced_) {
    return {};
  }
  VersionVector sendable = log_.applied();
  sendable.set(writer_, synced_sequence_);
  return sendable;
}

void Replica::mark_stable(const VersionVector& stable) {
  if (log_.applied().covers(stable) && !log_.stable().covers(stable)) {
    log_.mark_stable(stable);
    announce();
  }
}

Task<Status> Replica::tidy() {
  FOG_CO_TRY(co_await trim_log(log_.stable()));
  log_.retire_writers();
  co_return co_await release_content();
}

Task<Status> Replica::trim_log(VersionVector target) {
  while (log_.trim_towards(target)) {
    FOG_CO_TRY(co_await limit_unsynced());
  }
  co_return ok();
}

// A dropped version's content may be released once everything that this site had seen at the drop
// is stable. By then every member has dropped the version too, and any new version that took over
// its content has arrived and counts as a use of its own.
Task<Status> Replica::release_content() {
  while (state_.first_release() < state_.next_release()) {
    FOG_CO_TRY(co_await limit_unsynced());
    FOG_CO_ASSIGN(const Lock held, co_await lock());
    if (!is_whole()) {
      break;
    }
    if (!barrier_ || barrier_->end == state_.first_release()) {
      barrier_ = {log_.applied(), state_.next_release()};
    }
    if (!log_.stable().covers(barrier_->seen)) {
      break;
    }
    FOG_CO_TRY(co_await uses().release_next());
    save_state();
  }
  co_return ok();
}

void Replica::begin_copy(std::uint64_t clock) {
  state_.set_copying(true);
  state_.clear_arbitrates();
  advance_clock(clock);
  save_state();
}

void Replica::copy_key(const std::string& key, const pb::History& mine, const pb::History& theirs,
                       const VersionVector& copied) {
  keys_.store(key, mine, merge(mine, log_.applied(), theirs, copied), record_.kept_versions(), 0);
  save_state();
}

Task<Status> Replica::end_copy(VersionVector copied, const VersionVector& retired,
                               pb::Position head) {
  // A log has no gaps, so trim the entries of each writer in which the copy is ahead.
  VersionVector overtaken;
  for (const auto& [writer, sequence] : log_.applied()) {
    if (copied[writer] > sequence) {
      overtaken.set(writer, sequence);
    }
  }
  FOG_CO_TRY(co_await trim_log(overtaken));
  log_.skip_to(copied, retired);
  advance_head(head);
  state_.set_copying(false);
  save_state();
  syncs_.request();
  announce();
  co_return ok();
}

void Replica::set_catching_up(bool catching_up) {
  catching_up_ = catching_up;
  announce();
}

}  // namespace fog::buckets
