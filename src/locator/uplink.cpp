#include "fog/locator/uplink.hpp"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

constexpr std::string_view kCursorKey = "uplink";
constexpr std::size_t kBatchSize = 1024;
// Waiting settlers must not take every place on the connection from the batches they wait for.
constexpr std::size_t kMaxSettling = 32;

}  // namespace

Uplink::Uplink(const SiteContext& site, const RecordTable& table)
    : site_(site),
      table_(table),
      parent_(site.cluster.parent(site.self)),
      work_(site.runtime),
      retry_now_(site.runtime),
      progress_(site.runtime),
      settling_(site.runtime, kMaxSettling) {
  site.rpc.serve(this, &Uplink::on_parent_started);
  site.rpc.serve(this, &Uplink::on_settle);
}

Status Uplink::start() {
  if (!parent_) {
    // Changes are not tracked from here on, so a later parent must get everything.
    site_.journal.erase(Table::meta, kCursorKey);
    return ok();
  }
  Database& database = site_.journal.database();
  FOG_ASSIGN(const auto stored, parse_row<pb::StoredCursor>(database.get(Table::meta, kCursorKey)));
  cursor_ = stored.acknowledged();
  offered_ = stored.offered();
  FOG_TRY(database.scan(Table::unsent_records, "", [&](std::string_view key, std::string_view) {
    if (const Result<Cid> object = Cid::from_binary(key)) {
      enqueue(*object);
    }
    return true;
  }));
  site_.runtime.spawn(run());
  return ok();
}

void Uplink::changed(const Cid& object) {
  if (parent_) {
    site_.journal.put(Table::unsent_records, object.binary(), "");
    enqueue(object);
    work_.notify_one();
  }
}

void Uplink::enqueue(const Cid& object) {
  if (queued_.insert(object).second) {
    queue_.push_back(object);
  }
}

Task<> Uplink::run() {
  for (;;) {
    if (std::exchange(check_cursor_, false)) {
      co_await agree_on_cursor();
    } else if (queue_.empty() && !resync_left_) {
      co_await work_.wait();
    } else {
      const bool accepted = co_await send_batch();
      check_cursor_ = check_cursor_ || !accepted;
      progress_.notify_all();
    }
  }
}

Task<> Uplink::agree_on_cursor() {
  const pb::UpdateRecords question;
  const std::uint64_t theirs = co_await deliver(question);
  if (theirs == 0 || (theirs != cursor_ && theirs != offered_)) {
    begin_resync();
  }
  cursor_ = theirs;
  offered_ = 0;
}

// The stored cursor stays at zero until the last batch, so that a crash starts it again.
void Uplink::begin_resync() {
  store_cursor(0, 0);
  for (const Cid& object : table_.objects()) {
    enqueue(object);
  }
  announce_resync_ = true;
  resync_left_ = queue_.size();
  if (!queue_.empty()) {
    spdlog::info("sending all {} records to {}", queue_.size(), site_.cluster.name(*parent_));
  }
}

Task<bool> Uplink::send_batch() {
  std::vector<Cid> objects;
  for (; objects.size() < kBatchSize && !queue_.empty(); queue_.pop_front()) {
    objects.push_back(queue_.front());
    queued_.erase(queue_.front());
  }
  in_flight_.insert(objects.begin(), objects.end());
  const pb::UpdateRecords update = describe(objects);
  const bool complete = !resync_left_ || update.ends_resync();
  if (complete) {
    store_cursor(resync_left_ ? 0 : cursor_, update.token());
  }

  const std::uint64_t theirs = co_await deliver(update);
  in_flight_.clear();
  if (theirs != update.token()) {
    // Back to the front, in order: a resync counts on these being among the first.
    std::erase_if(objects, [&](const Cid& object) { return !queued_.insert(object).second; });
    queue_.insert(queue_.begin(), objects.begin(), objects.end());
    if (resync_left_) {
      resync_left_ = queue_.size();
    }
    co_return false;
  }

  cursor_ = theirs;
  announce_resync_ = false;
  if (complete) {
    resync_left_.reset();
    store_cursor(cursor_, 0);
  } else {
    *resync_left_ -= objects.size();
  }
  for (const Cid& object : objects) {
    if (!queued_.contains(object)) {
      site_.journal.erase(Table::unsent_records, object.binary());
    }
  }
  co_return true;
}

pb::UpdateRecords Uplink::describe(const std::vector<Cid>& objects) const {
  pb::UpdateRecords update;
  update.set_previous(cursor_);
  update.set_token(site_.runtime.random() | 1);
  update.set_begins_resync(announce_resync_);
  update.set_ends_resync(resync_left_ && *resync_left_ <= objects.size());
  for (const Cid& object : objects) {
    pb::UpdateRecords::Change& change = *update.add_changes();
    change.set_object(object.binary());
    if (const std::optional<SiteId> holder = table_.named_holder(object)) {
      change.set_holder(site_.cluster.name(*holder));
    }
  }
  return update;
}

// Tries until the parent answers, and gives its cursor.
Task<std::uint64_t> Uplink::deliver(const pb::UpdateRecords& update) {
  for (Backoff backoff(100ms, 5s);;) {
    // The parent must never know what a crash could make us forget.
    Status outcome = co_await site_.journal.sync();
    if (outcome) {
      const Reply<pb::UpdateRecords> reply = co_await site_.rpc.call(*parent_, update);
      if (reply) {
        failing_ = false;
        co_return reply->body.cursor();
      }
      outcome = reply.error();
    }
    if (!std::exchange(failing_, true)) {
      spdlog::info("records for {} are waiting: {}", site_.cluster.name(*parent_),
                   outcome.error().message());
      progress_.notify_all();
    }
    co_await retry_now_.wait(site_.runtime.now() + backoff.next());
  }
}

void Uplink::store_cursor(std::uint64_t acknowledged, std::uint64_t offered) {
  pb::StoredCursor stored;
  stored.set_acknowledged(acknowledged);
  stored.set_offered(offered);
  site_.journal.put(Table::meta, kCursorKey, stored.SerializeAsString());
}

bool Uplink::parent_knows(const Cid& object) const {
  return !queued_.contains(object) && !in_flight_.contains(object);
}

Task<bool> Uplink::settle(Cid object, Instant deadline) {
  if (!parent_) {
    co_return true;
  }
  Runtime& runtime = site_.runtime;
  const Semaphore::Permit place = co_await settling_.acquire();
  // A parent that has been failing gets one prompt try, not the whole wait.
  const Instant soon = runtime.now() + 3 * site_.rpc.health().timeout(*parent_);
  retry_now_.notify_one();
  while (!parent_knows(object)) {
    const bool moved = co_await progress_.wait(failing_ ? std::min(deadline, soon) : deadline);
    if (!moved) {
      co_return false;
    }
  }
  if (*parent_ == site_.cluster.root()) {
    co_return true;
  }
  const Duration left = std::max(deadline - runtime.now(), Duration());
  pb::SettleRecord request;
  request.set_object(object.binary());
  request.set_patience_ms(static_cast<std::uint32_t>(to_ms(left)));
  const Reply<pb::SettleRecord> reply = co_await site_.rpc.call(*parent_, request, {}, left);
  co_return reply && reply->body.settled();
}

Task<Reply<pb::ParentStarted>> Uplink::on_parent_started(SiteId /*caller*/,
                                                         Message<pb::ParentStarted> /*request*/) {
  check_cursor_ = true;
  work_.notify_one();
  retry_now_.notify_one();
  co_return empty_reply<pb::ParentStarted>();
}

Task<Reply<pb::SettleRecord>> Uplink::on_settle(SiteId /*caller*/,
                                                Message<pb::SettleRecord> request) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.body.object()));
  const Duration patience = std::min<Duration>(1ms * request.body.patience_ms(), 60s);
  Message<pb::SettleRecord::Reply> reply;
  reply.body.set_settled(co_await settle(object, site_.runtime.now() + patience));
  co_return reply;
}

}  // namespace fog
