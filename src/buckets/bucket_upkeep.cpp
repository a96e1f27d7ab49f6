// What a BucketManager does to its buckets' records by itself.

#include <optional>
#include <utility>
#include <vector>

#include <boost/algorithm/string/case_conv.hpp>
#include <spdlog/spdlog.h>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/bucket_manager.hpp"
#include "fog/buckets/bucket_record.hpp"

namespace fog::buckets {
namespace {

constexpr Duration kRevivalRetry = 1s;
// In a large cluster most sites see another's merged record before their own turn comes.
constexpr Duration kMergeDelayPerSite = 100ms;
// A bucket's creator has this long to mark it as established, before others do.
constexpr Duration kCreatorsTurn = 2s;

bool must_come_back(Replica& replica) {
  return replica.record().removed() && replica.state().keys() > 0 && !replica.state().copying() &&
         replica.log().applied().covers(VersionVector(replica.record().empty_at()));
}

}  // namespace

void BucketManager::follow_keys(Bucket& bucket) {
  Replica& replica = bucket.replica();
  if (must_come_back(replica) && reviving_.insert(replica.id()).second) {
    site_.runtime.spawn(revive(bucket));
  }
  if (replica.is_configured() && !replica.record().established() && replica.state().keys() > 0 &&
      used_.insert(replica.id()).second) {
    site_.runtime.spawn(settle_record(replica.id()));
  }
}

Task<> BucketManager::revive(Bucket& bucket) {
  Replica& replica = bucket.replica();
  while (must_come_back(replica)) {
    Result<Replica::Lock> lock = co_await registry_.replica().lock_whole();
    if (lock && must_come_back(replica)) {
      spdlog::warn("bucket {}: it was written to while it was removed, and so comes back",
                   replica.id());
      pb::BucketRecord record = replica.record();
      record.set_removed(false);
      record.clear_empty_at();
      co_await write_record(replica.id(), record);
    }
    lock = Replica::Lock();
    co_await site_.runtime.sleep(kRevivalRetry);
  }
  reviving_.erase(replica.id());
}

void BucketManager::settle_record_soon(const std::string& id) {
  if (settling_.insert(id).second) {
    const Duration longest = kMergeDelayPerSite * static_cast<int>(site_.cluster.sites().size());
    const Duration delay = kCreatorsTurn + Duration(site_.runtime.random() % longest.count());
    site_.runtime.spawn(settle_record_after(id, delay));
  }
}

Task<> BucketManager::settle_record_after(std::string id, Duration delay) {
  co_await site_.runtime.sleep(delay);
  settling_.erase(id);
  co_await settle_record(id);
}

// Writes one record in place of rival ones, and marks a new bucket as established.
Task<> BucketManager::settle_record(std::string id) {
  Replica& registry = registry_.replica();
  const Result<Replica::Lock> lock = co_await registry.lock_whole();
  const Result<pb::History> history = co_await registry.keys().get(std::string(kRecordPrefix) + id);
  std::optional<pb::BucketRecord> record = history ? merged_record(*history) : std::nullopt;
  if (!lock || !record || !check_takes_writes(site_)) {
    co_return;
  }
  if (!has_rival_records(*history)) {
    if (record->established() || record->removed() || !has_taken_root(id, *history)) {
      co_return;
    }
    record->set_established(true);
  }
  co_await write_record(id, *record, Author::upkeep);
}

bool BucketManager::has_taken_root(const std::string& id, const pb::History& history) {
  if (Bucket* const bucket = held(id); bucket != nullptr && bucket->replica().state().keys() > 0) {
    return true;
  }
  // A site that has yet to catch up may be about to hear of an older bucket of that name.
  const pb::Stamp& stamp = history.versions(0).stamp();
  return registry_.gossip().initial_sync().check() &&
         (stamp.site() != site_.cluster.name(site_.self) ||
          registry_.gossip().has_spread(stamp.id()));
}

// Salvage may have saved the keys of a bucket whose record no site has any more. Which sites were
// allowed to hold it is then unknown, so it gets only this one.
Task<> BucketManager::replace_lost_records() {
  std::vector<std::string> salvaged;
  for (const auto& [id, bucket] : held_) {
    if (bucket->replica().state().has_salvaged_keys()) {
      salvaged.push_back(id);
    }
  }
  for (const std::string& id : salvaged) {
    for (Backoff pauses(1s, 1min);;) {
      const Status known = co_await replace_if_lost(id);
      if (known) {
        break;
      }
      co_await site_.runtime.sleep(pauses.next());
    }
  }
}

Task<Status> BucketManager::replace_if_lost(std::string id) {
  FOG_CO_TRY(co_await await_registry());
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await registry_.replica().lock_whole());
  const auto [name, generation] = split_bucket_id(id);
  if (const auto known = records_.find(name);
      known != records_.end() && known->second.contains(generation)) {
    co_return ok();
  }
  spdlog::warn("bucket {}: its settings were lost. It is now held at this site alone", name);
  pb::BucketRecord record;
  record.add_sites(site_.cluster.name(site_.self));
  record.set_kept_versions(kMaxKeptVersions);
  record.set_kept_for_seconds(std::chrono::seconds(std::chrono::days(kMaxKeptDays)).count());
  record.set_created_ns(site_.clock.now().time_since_epoch().count());
  record.set_created_in_doubt(true);
  co_return co_await write_record(id, record, Author::upkeep);
}

// This site created a bucket that others had created before, for sites that do not include it.
Task<> BucketManager::move_aside(Replica& replica, pb::BucketRecord record) {
  for (Backoff pauses(1s, 1min); !replica.is_configured() && !replica.is_blank();) {
    const Result<std::string> aside = co_await open_bucket_aside(replica.id(), record);
    Status moved = status_of(aside);
    if (aside) {
      moved = co_await move_keys_aside(replica, open(*aside).replica(), objects_);
    }
    if (moved) {
      spdlog::warn(
          "bucket {}: it was created before, for other sites. The keys that were written here are "
          "now in the bucket {}",
          replica.id(), split_bucket_id(*aside).first);
      break;
    }
    spdlog::warn("bucket {}: its keys cannot be moved aside yet: {}", replica.id(),
                 moved.error().message());
    co_await site_.runtime.sleep(pauses.next());
  }
  moving_.erase(replica.id());
}

// Gives the id of a bucket that only this site holds, and that is named after both.
Task<Result<std::string>> BucketManager::open_bucket_aside(std::string id,
                                                           pb::BucketRecord record) {
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await registry_.replica().lock_whole());
  const std::string& self = site_.cluster.name(site_.self);
  const std::string stem =
      fmt::format("{:.30}.{:.28}", split_bucket_id(id).first, boost::to_lower_copy(self));
  std::string name = stem;
  for (int number = 2; resolve(name); ++number) {
    const Named taken = *resolve(name);
    if (taken.record->sites_size() == 1 && taken.record->sites(0) == self) {
      co_return taken.id;
    }
    name = fmt::format("{}.{}", stem, number);
  }
  pb::BucketRecord own;
  own.add_sites(self);
  own.set_kept_versions(record.kept_versions());
  own.set_kept_for_seconds(record.kept_for_seconds());
  own.set_created_ns(site_.clock.now().time_since_epoch().count());
  co_return co_await add_record(name, own);
}

}  // namespace fog::buckets
