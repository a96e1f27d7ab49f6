#include "fog/buckets/bucket_manager.hpp"

#include <algorithm>
#include <ranges>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "fog/base/name_limits.hpp"
#include "fog/base/name_text.hpp"
#include "fog/buckets/bucket_record.hpp"
#include "fog/buckets/bucket_settings.hpp"
#include "fog/buckets/checks.hpp"
#include "fog/buckets/history.hpp"
#include "fog/buckets/policy.hpp"
#include "fog/buckets/transaction.hpp"

namespace fog::buckets {
namespace {

constexpr Duration kRegistryTimeout = 2s;

Status check_policy_of(const pb::BucketRecord& record, const Cluster& cluster) {
  const Members members(cluster, record);
  const auto can_hold = [&](SiteId site) {
    return members.contains(site) && !cluster.is_leaving(site);
  };
  return check_policy(record.policy(), std::ranges::count_if(cluster.sites(), can_hold));
}

// Whether the disk has nothing of the bucket but its state and its version vectors.
Result<bool> is_empty_on_disk(const SiteContext& site, const std::string& id) {
  FOG_ASSIGN(const auto state,
             parse_row<pb::StoredBucket>(site.journal.database().get(Table::bucket_states, id)));
  bool is_empty = !state.copying() && !state.has_salvaged_keys();
  const BucketRows rows(site, id);
  for (const Table table :
       {Table::key_histories, Table::log, Table::uses, Table::releases, Table::touched,
        Table::write_intents, Table::local_pieces, Table::object_health}) {
    if (is_empty) {
      FOG_TRY(rows.load(table, [&](auto /*key*/, auto /*row*/) { return is_empty = false; }));
    }
  }
  return is_empty;
}

// A commit that a crash left in the log holds its content only once it is applied.
Task<> finish_commits(std::vector<Replica*> replicas) {
  for (Replica* replica : replicas) {
    while (replica->is_configured() && replica->log().next_to_apply()) {
      if (const Status applied = status_of(co_await replica->lock()); !applied) {
        co_await replica->site().runtime.sleep(1s);
      }
    }
  }
}

}  // namespace

Result<std::optional<WallTime>> latest_commit_time(Database& database) {
  std::optional<WallTime> latest;
  FOG_TRY(database.scan(Table::bucket_states, "", [&](std::string_view, std::string_view row) {
    if (pb::StoredBucket state; state.ParseFromString(std::string(row)) && state.clock() > 0) {
      latest = std::max(latest, std::optional(WallTime(Duration(state.clock()))));
    }
    return true;
  }));
  return latest;
}

BucketManager::BucketManager(const SiteContext& site, ObjectStore& objects, SharedLog& etcd)
    : site_(site),
      objects_(objects),
      etcd_(etcd),
      registry_(site, objects, etcd, std::string(kRegistryId)),
      learnt_(site.runtime) {}

Status BucketManager::load() {
  std::vector<std::string> stored;
  FOG_TRY(site_.journal.database().scan(Table::bucket_states, "",
                                        [&](std::string_view id, std::string_view) {
                                          stored.emplace_back(id);
                                          return true;
                                        }));
  std::vector<Replica*> loaded;
  for (const std::string& id : stored) {
    FOG_ASSIGN(const bool is_empty, is_empty_on_disk(site_, id));
    if (is_empty && id != kRegistryId) {
      unopened_.insert(id);  // Its record decides.
      continue;
    }
    Bucket& bucket = id == kRegistryId ? registry_ : open(id);
    FOG_TRY(bucket.load());
    loaded.push_back(&bucket.replica());
  }
  site_.runtime.spawn(holding(objects_.pause_reclaiming(), finish_commits(std::move(loaded))));

  Replica& registry = registry_.replica();
  bool intact = true;
  FOG_TRY(
      registry.rows().load(Table::key_histories, [&](std::string_view key, std::string_view row) {
        pb::History history;
        intact = history.ParseFromString(std::string(row));
        learn(std::string(key), history);
        return intact;
      }));
  if (!intact) {
    return failed("database: the record of a bucket is damaged");
  }
  // Only a failure to load leaves an open bucket on that list.
  for (const std::string& id : unopened_) {
    if (held(id) != nullptr) {
      return failed("database: the state of the bucket {} cannot be read", id);
    }
  }
  is_loaded_ = true;
  registry.keys().observe(std::bind_front(&BucketManager::learn, this));
  if (std::ranges::count(stored, kRegistryId) == 0) {
    registry.set_contact(pb::StoredBucket::BLANK);
  }
  pb::BucketRecord everywhere;
  everywhere.set_kept_versions(1);
  everywhere.set_kept_for_seconds(kLongestKept.count());
  registry.configure(std::move(everywhere));
  replace_lost_records();
  // The members of each bucket, and their tree, follow the cluster.
  site_.cluster.on_change([this](const Cluster& /*before*/) {
    registry_.replica().configure(registry_.replica().record());
    for (const auto& [id, bucket] : held_) {
      if (bucket->replica().is_configured()) {
        bucket->replica().configure(bucket->replica().record());
      }
    }
  });
  return ok();
}

Bucket& BucketManager::open(const std::string& id) {
  std::unique_ptr<Bucket>& slot = held_[id];
  if (!slot) {
    slot = std::make_unique<Bucket>(site_, objects_, etcd_, id);
    slot->replica().listen([this, bucket = slot.get()] { follow_keys(*bucket); });
    if (observer_) {
      observer_(*slot);
    }
  }
  return *slot;
}

// It blocks, but reads only a few rows.
Status BucketManager::load_if_unopened(const std::string& id) {
  if (unopened_.contains(id)) {
    FOG_TRY(open(id).load());
    unopened_.erase(id);
  }
  return ok();
}

Status BucketManager::open_if_removed(const std::string& id) {
  const auto [name, generation] = split_bucket_id(id);
  const auto generations = records_.find(name);
  if (held(id) != nullptr || generations == records_.end() ||
      !generations->second.contains(generation)) {
    return ok();
  }
  const pb::BucketRecord& record = generations->second.at(generation);
  if (record.removed() && make_bucket_id(name, generation) == id &&
      Members(site_.cluster, record).contains(site_.self)) {
    FOG_TRY(load_if_unopened(id));
    join(id, record);
  }
  return ok();
}

Bucket* BucketManager::held(const std::string& id) {
  const auto bucket = held_.find(id);
  return bucket == held_.end() ? nullptr : bucket->second.get();
}

void BucketManager::learn(const std::string& key, const pb::History& history) {
  std::optional<pb::BucketRecord> record =
      key.starts_with(kRecordPrefix) ? merged_record(history) : std::nullopt;
  if (!record) {
    return;
  }
  const std::string id = key.substr(kRecordPrefix.size());
  const auto [name, generation] = split_bucket_id(id);
  const bool stays_closed = record->removed() && held(id) == nullptr;
  if (const Status loaded = stays_closed ? ok() : load_if_unopened(id); !loaded) {
    spdlog::error("bucket {}: {}", id, loaded.error().message());
    return;
  }
  if (!stays_closed && Members(site_.cluster, *record).contains(site_.self)) {
    join(id, *record);
  } else if (Bucket* const bucket = held(id)) {
    Replica& replica = bucket->replica();
    replica.withdraw();
    if (!replica.state().was_moved_aside()) {
      move_aside_soon(replica);
    }
  }
  if (has_rival_records(history) || (!record->established() && !record->removed())) {
    settle_record_soon(id);
  }
  if (!record->removed() && record->policy().had_shards()) {
    with_shards_[id] = *record;
  } else {
    with_shards_.erase(id);
  }
  records_[name][generation] = *std::move(record);
  learnt_.notify_all();
}

void BucketManager::join(const std::string& id, const pb::BucketRecord& record) {
  const bool is_new = is_loaded_ && held(id) == nullptr;
  Replica& replica = open(id).replica();
  const bool was_created_before =
      replica.is_configured() && replica.record().created_ns() != record.created_ns();
  if (is_new || was_created_before) {
    replica.set_contact(is_new && registry_.replica().has_all_names() ? pb::StoredBucket::NEW
                                                                      : pb::StoredBucket::BLANK);
  }
  replica.configure(record);
}

Error BucketManager::no_bucket(const std::string& name) {
  const Status known = registry_.gossip().initial_sync().check();
  return known ? not_found("no bucket {:.100}", printable(name)) : known.error();
}

// A name stands for its latest bucket. An earlier one that has come back goes by its id.
std::optional<BucketManager::Named> BucketManager::resolve(const std::string& name) const {
  const auto [base, wanted] = split_bucket_id(name);
  const auto generations = records_.find(base);
  if (generations == records_.end()) {
    return std::nullopt;
  }
  for (const auto& [generation, record] : generations->second | std::views::reverse) {
    if (!record.removed() && (name == base || generation == wanted)) {
      return Named{make_bucket_id(base, generation), &record};
    }
  }
  return std::nullopt;
}

Result<Bucket*> BucketManager::find(const std::string& name) {
  const std::optional<Named> named = resolve(name);
  if (!named) {
    return no_bucket(name);
  }
  if (!Members(site_.cluster, *named->record).contains(site_.self)) {
    return bad_input("the bucket {} is not held at {}, but at {}", name,
                     site_.cluster.name(site_.self), fmt::join(named->record->sites(), ", "));
  }
  return &open(named->id);
}

Task<Result<Bucket*>> BucketManager::await(std::string id) {
  if (id == kRegistryId) {
    co_return &registry_;
  }
  for (const Instant deadline = site_.runtime.now() + kRegistryTimeout;;) {
    FOG_CO_TRY(open_if_removed(id));
    const auto bucket = held_.find(id);
    if (bucket != held_.end() && bucket->second->replica().is_configured()) {
      co_return bucket->second.get();
    }
    const bool in_time = co_await learnt_.wait(deadline);
    if (!in_time) {
      co_return not_found("it has not heard of the bucket");
    }
  }
}

Task<Status> BucketManager::await_any() {
  if (!records_.empty()) {
    co_return ok();
  }
  co_return co_await await_registry();
}

Task<> BucketManager::await_names() {
  for (const auto& [id, bucket] : held_) {
    if (bucket->replica().is_configured() && bucket->replica().is_recovering()) {
      const Status caught_up = co_await bucket->gossip().initial_sync().await();
      if (!caught_up) {
        break;
      }
    }
  }
}

pb::ListBuckets::Reply BucketManager::list(const pb::ListBuckets& request) {
  pb::ListBuckets::Reply reply;
  reply.set_time_ns(site_.clock.now().time_since_epoch().count());
  std::size_t bytes = 0;
  for (auto next = records_.upper_bound(split_bucket_id(request.start_after()).first);
       next != records_.end() && !reply.more(); ++next) {
    const auto& [name, generations] = *next;
    for (const auto& [generation, record] : generations | std::views::reverse) {
      if (record.removed()) {
        continue;
      }
      const std::string id = make_bucket_id(name, generation);
      pb::BucketSummary& summary = *reply.add_buckets();
      summary.set_name(resolve(name)->id == id ? name : id);
      *summary.mutable_record() = record;
      if (const Result<Bucket*> bucket = find(id)) {
        summary.set_held_here(true);
        summary.set_is_catching_up((*bucket)->replica().is_recovering());
        summary.set_keys((*bucket)->replica().state().keys());
        summary.set_bytes((*bucket)->replica().state().bytes());
      }
      bytes += summary.ByteSizeLong();
    }
    reply.set_more(bytes > BucketRows::kPageBytes);
  }
  return reply;
}

Result<pb::BucketRecord> BucketManager::record_for(const pb::CreateBucket& request) const {
  FOG_TRY(check_bucket_name(request.name()));
  if (request.kept_versions() < 1 || request.kept_versions() > kMaxKeptVersions) {
    return bad_input("a bucket keeps from 1 to {} versions of a key", kMaxKeptVersions);
  }
  if (std::cmp_greater(request.kept_for_seconds(), kLongestKept.count())) {
    return bad_input("a bucket keeps old versions for at most {} days", kMaxKeptDays);
  }
  pb::BucketRecord record;
  for (const std::string& site : std::set(request.sites().begin(), request.sites().end())) {
    FOG_TRY(site_.cluster.member(site));
    record.add_sites(site);
  }
  record.set_kept_versions(request.kept_versions());
  record.set_kept_for_seconds(request.kept_for_seconds());
  *record.mutable_policy() = request.policy();
  record.set_created_ns(site_.clock.now().time_since_epoch().count());
  record.set_created_in_doubt(site_.clock.may_be_behind());
  if (request.strict() || !request.etcd().empty()) {
    FOG_ASSIGN(*record.mutable_arbiter(),
               first_arbiter(site_.cluster, site_.self, record, request, site_.runtime.random()));
  }
  FOG_TRY(check_policy_of(record, site_.cluster));
  return record;
}

Task<Status> BucketManager::create(pb::CreateBucket request) {
  FOG_CO_ASSIGN(const pb::BucketRecord record, record_for(request));
  if (uses_etcd(record.arbiter()) && !resolve(request.name())) {
    FOG_CO_TRY(co_await etcd_.create(record.arbiter()));
  }
  std::string id;
  {
    FOG_CO_ASSIGN(const Replica::Lock lock, co_await registry_.replica().lock_whole());
    FOG_CO_TRY(check_takes_writes(site_));
    const std::string& name = request.name();
    if (resolve(name)) {
      co_return Error(Code::condition_not_met, fmt::format("the bucket {} exists already", name));
    }
    FOG_CO_ASSIGN(id, co_await add_record(name, record));
    if (!record.arbiter().home().empty()) {
      open(id).order().leadership().begin();
    }
  }
  FOG_CO_TRY(co_await publish());
  co_await settle_record(id);
  co_return ok();
}

// Under the registry's lock. Gives the new bucket's id.
Task<Result<std::string>> BucketManager::add_record(const std::string& name,
                                                    const pb::BucketRecord& record) {
  const auto earlier = records_.find(name);
  const std::uint64_t last = earlier == records_.end() ? 0 : earlier->second.rbegin()->first;
  std::string id = make_bucket_id(name, last + 1);
  if (Bucket* const salvaged = held(id);
      salvaged != nullptr && salvaged->replica().state().has_salvaged_keys()) {
    co_return unavailable("this site has salvaged keys of a bucket {}, and is still restoring them",
                          name);
  }
  FOG_CO_TRY(co_await write_record(id, record));
  if (Bucket* const bucket = held(id)) {
    bucket->replica().set_contact(pb::StoredBucket::SYNCED);
  }
  co_return id;
}

Task<Status> BucketManager::remove(std::string name) {
  if (const std::optional<Named> named = resolve(name);
      named && Members(site_.cluster, *named->record).is_empty()) {
    const Amendment mark = [this](pb::BucketRecord& record) {
      record.set_removed(true);
      return check_takes_writes(site_);
    };
    co_return co_await amend(std::move(name), mark);
  }
  FOG_CO_ASSIGN(Bucket* const bucket, find(name));
  Replica& replica = bucket->replica();
  if (replica.is_strict()) {
    FOG_CO_TRY(co_await bucket->order().catch_up());
  } else {
    FOG_CO_TRY(co_await bucket->gossip().initial_sync().await());
  }
  {
    FOG_CO_ASSIGN(const Replica::Lock keys_lock, co_await replica.lock_whole());
    if (replica.state().keys() > 0) {
      co_return Error(Code::condition_not_met, fmt::format("the bucket {} is not empty", name));
    }
    // The record must not name commits that a power loss could still undo.
    FOG_CO_TRY(co_await replica.sync());
    FOG_CO_ASSIGN(const Replica::Lock registry_lock, co_await registry_.replica().lock_whole());
    FOG_CO_TRY(check_takes_writes(site_));
    pb::BucketRecord record = replica.record();
    record.set_removed(true);
    *record.mutable_empty_at() = replica.log().applied().message();
    FOG_CO_TRY(co_await write_record(replica.id(), record));
  }
  co_return status_of(co_await publish());
}

Task<Status> BucketManager::amend(std::string name, Amendment change) {
  {
    FOG_CO_ASSIGN(const Replica::Lock lock, co_await registry_.replica().lock_whole());
    const std::optional<Named> named = resolve(name);
    if (!named) {
      co_return no_bucket(name);
    }
    pb::BucketRecord record = *named->record;
    FOG_CO_TRY(change(record));
    FOG_CO_TRY(co_await write_record(named->id, record));
  }
  co_return status_of(co_await publish());
}

Task<Status> BucketManager::change_policy(pb::ChangePolicy request) {
  const Amendment change = [&](pb::BucketRecord& record) -> Status {
    FOG_TRY(check_takes_writes(site_));
    *record.mutable_policy() = changed_policy(record.policy(), request);
    return check_policy_of(record, site_.cluster);
  };
  co_return co_await amend(request.bucket(), change);
}

Task<Status> BucketManager::change_arbiter(pb::ChangeArbiter request) {
  FOG_CO_ASSIGN(Bucket* const bucket, find(request.bucket()));
  const Amendment change = [&](pb::BucketRecord& record) -> Status {
    FOG_ASSIGN(pb::Arbiter next,
               next_arbiter(site_.cluster, record, request, site_.runtime.random()));
    *record.mutable_arbiter() = std::move(next);
    return ok();
  };
  pb::BucketRecord trial = bucket->replica().record();
  FOG_CO_TRY(change(trial));
  if (uses_etcd(trial.arbiter())) {
    FOG_CO_TRY(co_await etcd_.read(trial.arbiter(), bucket->replica().head().number()));
  } else if (site_.cluster.find(bucket->replica().arbiter().home()) ||
             uses_etcd(bucket->replica().arbiter())) {
    // A home can hand over only once it has begun, and etcd may have writes that no site has.
    co_await bucket->order().catch_up();
  }
  FOG_CO_TRY(co_await amend(request.bucket(), change));
  const Status begun = co_await bucket->order().catch_up();
  co_return begun ? ok() : begun.error().within("the change is made, but is not in force yet");
}

// Under the registry's lock.
Task<Status> BucketManager::write_record(const std::string& id, const pb::BucketRecord& record,
                                         Author author) {
  Replica& registry = registry_.replica();
  pb::BucketRecord noted = record;
  note_changes(noted, site_.cluster.name(site_.self),
               registry.next_stamp(registry.writer()).clock());
  return write_to_registry(std::string(kRecordPrefix) + id, record_version(noted, author));
}

Task<Status> BucketManager::write_to_registry(std::string key, pb::Version version) {
  Replica& registry = registry_.replica();
  FOG_CO_TRY(co_await registry.limit_unsynced());
  FOG_CO_ASSIGN(const pb::History history, co_await registry.keys().get(key));
  Transaction transaction(registry);
  FOG_CO_TRY(co_await transaction.add(plan_write(key, history, std::move(version), nullptr, 1)));
  co_return co_await transaction.commit();
}

Task<Result<bool>> BucketManager::publish() {
  FOG_CO_TRY(co_await registry_.replica().sync());
  co_return co_await registry_.spread().settle();
}

void BucketManager::report(Counters& counters) {
  std::uint64_t& buckets = counters["buckets"];
  std::uint64_t& recovering = counters["buckets_catching_up"];
  std::uint64_t& keys = counters["keys"];
  std::uint64_t& unstable = counters["commits_unconfirmed"];
  for (const auto& [id, bucket] : held_) {
    Replica& replica = bucket->replica();
    if (!replica.is_configured()) {
      continue;
    }
    buckets += replica.record().removed() ? 0 : 1;
    recovering += replica.is_recovering() && !replica.record().removed() ? 1 : 0;
    keys += replica.state().keys();
    for (const auto& [writer, sequence] : replica.log().applied()) {
      unstable += sequence - replica.log().stable()[writer];
    }
  }
}

}  // namespace fog::buckets
