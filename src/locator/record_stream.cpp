#include "fog/locator/record_stream.hpp"

#include <utility>

#include <spdlog/spdlog.h>

namespace fog {

Status RecordStream::load() {
  Database& database = site_.journal.database();
  FOG_ASSIGN(const auto stored,
             parse_row<pb::StoredCursor>(database.get(Table::meta, kUplinkCursorKey)));
  cursor_ = stored.acknowledged();
  offered_ = stored.offered();
  return database.scan(Table::unsent_records, "", [&](std::string_view key, std::string_view) {
    if (const Result<Cid> object = Cid::from_binary(key)) {
      enqueue(*object);
    }
    return true;
  });
}

void RecordStream::aim_at(std::optional<SiteId> target) {
  target_ = target;
  ++aims_;
  check_cursor_ = true;
  has_met_target_ = false;
  // Changes are not tracked without a target, and a resync cannot be carried over to another.
  if (!target || resync_left_ || !durable_) {
    cursor_ = offered_ = 0;
    resync_left_.reset();
    store_cursor(0, 0);
  }
  if (!target) {
    for (const Cid& object : std::exchange(queue_, {})) {
      if (durable_) {
        site_.journal.erase(Table::unsent_records, object.binary());
      }
    }
    queued_ = {};
  }
}

void RecordStream::changed(const Cid& object) {
  if (target_) {
    if (durable_) {
      site_.journal.put(Table::unsent_records, object.binary(), "");
    }
    enqueue(object);
  }
}

void RecordStream::enqueue(const Cid& object) {
  if (queued_.insert(object).second) {
    queue_.push_back(object);
  }
}

bool RecordStream::has_work() const {
  return target_ && (check_cursor_ || !queue_.empty() || resync_left_ || owes_coverage());
}

bool RecordStream::is_delivered(const Cid& object) const {
  return !target_ || (has_met_target_ && !queued_.contains(object) && !in_flight_.contains(object));
}

bool RecordStream::has_caught_up() const {
  return target_ && cursor_ != 0 && !resync_left_ && backlog() <= kBatchSize;
}

Task<Status> RecordStream::step() {
  stepping_ = true;
  Task<Status> exchange = std::exchange(check_cursor_, false) ? agree_on_cursor() : send_batch();
  const Status done = co_await std::move(exchange);
  stepping_ = false;
  check_cursor_ = check_cursor_ || !done;
  co_return done;
}

Task<Status> RecordStream::agree_on_cursor() {
  const pb::UpdateRecords question;
  FOG_CO_ASSIGN(const std::uint64_t theirs, co_await deliver(question));
  if (theirs == 0 || (theirs != cursor_ && theirs != offered_)) {
    FOG_CO_TRY(co_await begin_resync());
  }
  cursor_ = theirs;
  offered_ = 0;
  has_met_target_ = true;
  co_return ok();
}

// The stored cursor stays at zero until the last batch, so that a crash starts it again.
Task<Status> RecordStream::begin_resync() {
  store_cursor(0, 0);
  // While the scan yields, no object may count as delivered, nor the target as caught up.
  has_met_target_ = false;
  resync_left_ = queue_.size();
  const std::uint64_t aim = aims_;
  const CidVisitor add = [&](const Cid& object) {
    if (aim == aims_) {
      enqueue(object);
    }
  };
  co_await table_.scan(site_.runtime, add);
  if (aim != aims_) {
    co_return unavailable("the tree has changed");
  }
  announce_resync_ = true;
  resync_left_ = queue_.size();
  if (!queue_.empty()) {
    spdlog::info("sending all {} records to {}", queue_.size(), site_.cluster.name(*target_));
  }
  co_return ok();
}

Task<Status> RecordStream::send_batch() {
  std::vector<Cid> objects;
  for (; objects.size() < kBatchSize && !queue_.empty(); queue_.pop_front()) {
    objects.push_back(queue_.front());
    queued_.erase(queue_.front());
  }
  in_flight_.insert(objects.begin(), objects.end());
  const pb::UpdateRecords update = describe(objects);
  const bool complete = !resync_left_ || update.ends_resync();
  offered_ = update.token();
  if (complete) {
    store_cursor(resync_left_ ? 0 : cursor_, offered_);
  }

  const Result<std::uint64_t> theirs = co_await deliver(update);
  in_flight_.clear();
  if (!theirs || *theirs != update.token()) {
    // Back to the front, in order: a resync counts on these being among the first.
    std::erase_if(objects,
                  [&](const Cid& object) { return !target_ || !queued_.insert(object).second; });
    queue_.insert(queue_.begin(), objects.begin(), objects.end());
    if (resync_left_) {
      resync_left_ = queue_.size();
    }
    check_cursor_ = true;
    co_return status_of(theirs);
  }

  cursor_ = std::exchange(offered_, 0);
  announce_resync_ = false;
  if (complete) {
    resync_left_.reset();
    store_cursor(cursor_, 0);
  } else {
    *resync_left_ -= objects.size();
  }
  for (const Cid& object : objects) {
    if (durable_ && !queued_.contains(object)) {
      site_.journal.erase(Table::unsent_records, object.binary());
    }
  }
  co_return ok();
}

pb::UpdateRecords RecordStream::describe(const std::vector<Cid>& objects) const {
  pb::UpdateRecords update;
  update.set_previous(cursor_);
  update.set_token(site_.runtime.random() | 1);
  update.set_begins_resync(announce_resync_);
  update.set_ends_resync(resync_left_ && *resync_left_ <= objects.size());
  update.set_generation(site_.cluster.generation());
  if (const Coverage coverage = coverage_after_batch()) {
    update.set_coverage(*coverage);
  }
  for (const Cid& object : objects) {
    pb::UpdateRecords::Change& change = *update.add_changes();
    change.set_object(object.binary());
    if (const std::optional<SiteId> holder = table_.named_holder(object)) {
      change.set_holder(site_.cluster.name(*holder));
    }
  }
  return update;
}

// The news that the subtree is covered must not overtake its records.
Coverage RecordStream::coverage_after_batch() const {
  const bool unchanged = !resync_left_ && coverage_ == their_coverage_;
  return queue_.empty() || unchanged ? coverage_ : std::nullopt;
}

// Gives the target's cursor.
Task<Result<std::uint64_t>> RecordStream::deliver(const pb::UpdateRecords& update) {
  const std::uint64_t aim = aims_;
  const SiteId target = *target_;
  if (durable_) {
    // The parent must never know what a crash could make us forget.
    FOG_CO_TRY(co_await site_.journal.sync());
  }
  FOG_CO_ASSIGN(const auto reply, co_await site_.rpc.call(target, update));
  if (aim != aims_) {
    co_return unavailable("the tree has changed");
  }
  rooted_ = reply.body.rooted();
  their_coverage_ = reply.body.has_coverage() ? Coverage(reply.body.coverage()) : std::nullopt;
  co_return reply.body.cursor();
}

void RecordStream::store_cursor(std::uint64_t acknowledged, std::uint64_t offered) {
  if (durable_) {
    pb::StoredCursor stored;
    stored.set_acknowledged(acknowledged);
    stored.set_offered(offered);
    site_.journal.put(Table::meta, kUplinkCursorKey, stored.SerializeAsString());
  }
}

}  // namespace fog
