#include "fog/buckets/commit_log.hpp"

#include <algorithm>
#include <map>
#include <string>
#include <utility>

namespace fog::buckets {
namespace {

constexpr std::uint64_t kTrimStep = 1000;

std::string place(WriterId writer, std::uint64_t sequence) {
  return ordered(writer) + ordered(sequence);
}

}  // namespace

Status CommitLog::load() {
  bool intact = true;
  VersionVector left_out;
  FOG_TRY(rows_.load(Table::writers, [&](std::string_view key, std::string_view value) {
    pb::StoredWriter row;
    intact = key.size() == sizeof(WriterId) && row.ParseFromString(std::string(value));
    if (intact) {
      const WriterId writer = from_ordered(key);
      floor_.set(writer, row.floor());
      applied_.set(writer, row.applied());
      committed_.set(writer, row.committed());
      logged_.set(writer, row.logged());
      stable_.set(writer, row.stable());
      left_out.set(writer, row.retired());
      if (row.successor() != 0) {
        successors_[writer] = {row.successor(), row.seen_by_successor()};
      }
    }
    return intact;
  }));
  if (!intact) {
    return failed("database: the row of a bucket's writer is damaged");
  }
  set_retired(std::move(left_out));
  for (const auto& [writer, sequence] : VersionVector(logged_)) {
    abandon(writer);
    if (applied_[writer] < committed_[writer]) {
      unapplied_ = writer;
    }
  }
  return ok();
}

void CommitLog::append(const pb::LogEntry& entry) {
  const WriterId writer = entry.stamp().id().writer();
  const std::uint64_t sequence = entry.stamp().id().sequence();
  FOG_CHECK(sequence == logged_[writer] + 1 && !unapplied_);
  rows_.put(Table::log, place(writer, sequence), entry.SerializeAsString());
  logged_.set(writer, sequence);
  if (!entry.continues()) {
    committed_.set(writer, sequence);
    unapplied_ = writer;
  }
  save(writer);
}

void CommitLog::abandon(WriterId writer) {
  if (logged_[writer] == committed_[writer]) {
    return;
  }
  for (std::uint64_t sequence = logged_[writer]; sequence > committed_[writer]; --sequence) {
    rows_.erase(Table::log, place(writer, sequence));
  }
  logged_.set(writer, committed_[writer]);
  save(writer);
}

std::optional<pb::Dot> CommitLog::next_to_apply() const {
  if (!unapplied_) {
    return std::nullopt;
  }
  return make_dot(*unapplied_, applied_[*unapplied_] + 1);
}

void CommitLog::mark_applied(const pb::LogEntry& entry) {
  const pb::Dot& id = entry.stamp().id();
  applied_.set(id.writer(), id.sequence());
  if (id.sequence() == committed_[id.writer()]) {
    unapplied_.reset();
  }
  save(id.writer());
  for (const auto& [writer, seen] : VersionVector(entry.succeeds())) {
    if (seen == applied_[writer] && seen > std::max(successor_of(writer).seen, retired()[writer])) {
      successors_[writer] = {id.writer(), seen};
      save(writer);
    }
  }
}

void CommitLog::mark_stable(const VersionVector& stable) {
  FOG_CHECK(applied_.covers(stable));
  for (const auto& [writer, sequence] : stable) {
    if (sequence > stable_[writer]) {
      stable_.set(writer, sequence);
      save(writer);
    }
  }
}

Task<Result<pb::LogEntry>> CommitLog::read(pb::Dot entry) const {
  Result<pb::LogEntry> found =
      co_await rows_.get<pb::LogEntry>(Table::log, place(entry.writer(), entry.sequence()));
  if (found && !found->has_stamp()) {
    co_return failed("the log no longer has entry {} of its writer", entry.sequence());
  }
  co_return found;
}

Task<Result<std::vector<pb::LogEntry>>> CommitLog::read(VersionVector after, VersionVector up_to,
                                                        std::size_t bytes) const {
  // Each writer's next entry, by clock. Only the clock is kept, since there may be many writers.
  std::multimap<std::uint64_t, WriterId> next;
  for (const auto& [writer, last] : up_to) {
    after.raise(writer, retired()[writer]);
    if (after[writer] < last) {
      next.emplace(0, writer);
    }
  }
  std::vector<pb::LogEntry> entries;
  for (std::size_t taken = 0; !next.empty() && taken < bytes;) {
    const WriterId writer = next.extract(next.begin()).mapped();
    FOG_CO_ASSIGN(pb::LogEntry entry, co_await read(make_dot(writer, after[writer] + 1)));
    const std::uint64_t clock = entry.stamp().clock();
    if (next.empty() || clock <= next.begin()->first) {
      taken += entry.ByteSizeLong();
      entries.push_back(std::move(entry));
      after.set(writer, after[writer] + 1);
    }
    if (after[writer] < up_to[writer]) {
      next.emplace(clock, writer);
    }
  }
  co_return entries;
}

bool CommitLog::trim_towards(const VersionVector& target) {
  for (const auto& [writer, last] : target) {
    const std::uint64_t end = std::min(last, floor_[writer] + kTrimStep);
    if (floor_[writer] < end) {
      FOG_CHECK(end <= applied_[writer]);
      for (std::uint64_t sequence = floor_[writer] + 1; sequence <= end; ++sequence) {
        rows_.erase(Table::log, place(writer, sequence));
      }
      floor_.set(writer, end);
      save(writer);
      return true;
    }
  }
  return false;
}

void CommitLog::skip_to(const VersionVector& copied, const VersionVector& retired_there) {
  // A site that lacked a retired writer's entries also lacked its successor's first entry, which is
  // skipped below.
  VersionVector lacked;
  for (const auto& [writer, sequence] : retired_there) {
    if (sequence > applied_[writer]) {
      FOG_CHECK(floor_[writer] == committed_[writer]);
      abandon(writer);
      lacked.set(writer, sequence);
    }
  }
  retire(lacked);
  for (const auto& [writer, sequence] : copied) {
    if (sequence > applied_[writer]) {
      FOG_CHECK(floor_[writer] == committed_[writer]);
      abandon(writer);
      for (VersionVector* mark : {&floor_, &applied_, &committed_, &logged_}) {
        mark->set(writer, sequence);
      }
      save(writer);
    }
  }
}

pb::Vector CommitLog::without_successor() const {
  pb::Vector writers;
  for (const auto& [writer, sequence] : applied_) {
    if (successor_of(writer).seen < sequence && writers.writers_size() < kWritersAtOnce) {
      writers.add_writers(writer);
      writers.add_sequences(sequence);
    }
  }
  return writers;
}

void CommitLog::retire_writers() {
  VersionVector done;
  for (const auto& [writer, successor] : successors_) {
    if (std::min(floor_[writer], stable_[writer]) >= successor.seen &&
        floor_[successor.writer] > 0) {
      done.set(writer, successor.seen);
    }
  }
  retire(done);
}

CommitLog::Successor CommitLog::successor_of(WriterId writer) const {
  const auto successor = successors_.find(writer);
  return successor == successors_.end() ? Successor() : successor->second;
}

void CommitLog::retire(const VersionVector& writers) {
  if (writers.empty()) {
    return;
  }
  VersionVector all = retired();
  all.raise(writers);
  set_retired(std::move(all));
  for (const auto& [writer, sequence] : writers) {
    successors_.erase(writer);
    save(writer);
  }
}

void CommitLog::set_retired(VersionVector writers) {
  retired_ = std::make_shared<VersionVector>(std::move(writers));
  for (VersionVector* mark : {&floor_, &applied_, &committed_, &logged_, &stable_}) {
    mark->rest_on(retired_);
  }
}

void CommitLog::save(WriterId writer) {
  pb::StoredWriter row;
  row.set_floor(floor_[writer]);
  row.set_applied(applied_[writer]);
  row.set_committed(committed_[writer]);
  row.set_logged(logged_[writer]);
  row.set_stable(stable_[writer]);
  row.set_retired(retired()[writer]);
  row.set_successor(successor_of(writer).writer);
  row.set_seen_by_successor(successor_of(writer).seen);
  rows_.put(Table::writers, ordered(writer), row.SerializeAsString());
}

}  // namespace fog::buckets
