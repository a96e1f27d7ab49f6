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

// In a large cluster most sites see another's merged record before their own turn comes.
constexpr Duration kMergeDelayPerSite = 100ms;
// A bucket's creator has this long to mark it as established, before others do.
constexpr Duration kCreatorsTurn = 2s;

// Commits arrive in runs, and one scan of the keys can serve them all.
constexpr Duration kRevivalScanDelay = 1s;

bool is_removed_with_keys(const Replica& replica) {
  return replica.record().removed() && replica.state().keys() > 0 && !replica.state().copying();
}

bool has_removers_commits(Replica& replica) {
  return replica.log().applied().covers(VersionVector(replica.record().empty_at()));
}

// Whether the bucket has a key that its remover had not seen. Without the remover's commits, which
// may never come, any other key may be one that the remover deleted.
Task<Result<bool>> must_come_back(Replica& replica) {
  if (!is_removed_with_keys(replica) || has_removers_commits(replica)) {
    co_return is_removed_with_keys(replica);
  }
  const VersionVector seen(replica.record().empty_at());
  bool more = !seen.covers(replica.log().applied());
  for (std::string first; more;) {
    FOG_CO_ASSIGN(const RowPage page,
                  co_await replica.rows().read(Table::current_versions, first, beyond("")));
    for (const auto& [key, row] : page.rows) {
      FOG_CO_ASSIGN(const auto shown, parse_row<pb::ShownVersion>(Row(row)));
      const pb::Dot& id = shown.version().stamp().id();
      if (!seen.covers(id) && !replica.log().stable().covers(id)) {
        co_return true;
      }
      first = just_after(key);
    }
    more = page.more;
  }
  co_return false;
}

}  // namespace

// Idle jobs are dropped, and made again when they are needed.
const BackgroundJob& BucketManager::upkeep_job(const std::string& name,
                                               const BackgroundJob::Work& work, bool is_quiet) {
  std::erase_if(upkeep_jobs_, [](const auto& job) { return job.second.is_idle(); });
  const BackgroundJob::Options options{.name = name, .is_quiet = is_quiet};
  return upkeep_jobs_.try_emplace(name, site_.runtime, options, work).first->second;
}

void BucketManager::follow_keys(Bucket& bucket) {
  Replica& replica = bucket.replica();
  if (is_removed_with_keys(replica)) {
    const BackgroundJob::Work work = [this, &replica] { return revive(replica); };
    upkeep_job("bringing back bucket " + replica.id(), work)
        .wake_after(has_removers_commits(replica) ? Duration() : kRevivalScanDelay);
  }
  if (replica.is_configured() && !replica.record().established() && !replica.record().removed() &&
      replica.state().keys() > 0) {
    record_job(replica.id()).wake();
  }
}

Task<Status> BucketManager::revive_written() {
  for (const auto& entry : held_) {
    FOG_CO_TRY(co_await revive(entry.second->replica()));
  }
  co_return ok();
}

Task<Status> BucketManager::revive(Replica& replica) {
  FOG_CO_ASSIGN(const bool is_written, co_await must_come_back(replica));
  if (!is_written) {
    co_return ok();
  }
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await registry_.replica().lock_whole());
  if (!is_removed_with_keys(replica)) {
    co_return ok();
  }
  spdlog::warn("bucket {}: it was written to while it was removed, and so comes back",
               replica.id());
  pb::BucketRecord record = replica.record();
  record.set_removed(false);
  record.clear_empty_at();
  FOG_CO_TRY(co_await write_record(replica.id(), record));
  co_return replica.record().removed() ? unavailable("its removal is still in force") : ok();
}

const BackgroundJob& BucketManager::record_job(const std::string& id) {
  return upkeep_job("updating the record of bucket " + id,
                    [this, id] { return settle_record(id); });
}

void BucketManager::settle_record_soon(const std::string& id) {
  const Duration longest = kMergeDelayPerSite * static_cast<int>(site_.cluster.sites().size());
  record_job(id).wake_after(kCreatorsTurn + Duration(merge_turn_ % longest.count()));
}

// Writes one record in place of rival ones, and marks a new bucket as established.
Task<Status> BucketManager::settle_record(std::string id) {
  Replica& registry = registry_.replica();
  FOG_CO_ASSIGN(const Replica::Lock lock, co_await registry.lock_whole());
  FOG_CO_ASSIGN(const pb::History history,
                co_await registry.keys().get(std::string(kRecordPrefix) + id));
  std::optional<pb::BucketRecord> record = merged_record(history);
  if (!record || !check_takes_writes(site_)) {
    co_return ok();
  }
  if (!has_rival_records(history)) {
    if (record->established() || record->removed() || !has_taken_root(id, history)) {
      co_return ok();
    }
    record->set_established(true);
  }
  co_return co_await write_record(id, *record, Author::upkeep);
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
void BucketManager::replace_lost_records() {
  for (const auto& entry : held_) {
    if (entry.second->replica().state().has_salvaged_keys()) {
      upkeep_job("looking for the record of bucket " + entry.first, [this, id = entry.first] {
        return replace_if_lost(id);
      }).wake();
    }
  }
}

pb::BucketRecord BucketManager::record_for_this_site() const {
  pb::BucketRecord record;
  record.add_sites(site_.cluster.name(site_.self));
  record.set_created_ns(site_.clock.now().time_since_epoch().count());
  return record;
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
  pb::BucketRecord record = record_for_this_site();
  record.set_kept_versions(kMaxKeptVersions);
  record.set_kept_for_seconds(kLongestKept.count());
  record.set_created_in_doubt(true);
  co_return co_await write_record(id, record, Author::upkeep);
}

// This site created a bucket that others had created before, for sites that do not include it.
void BucketManager::move_aside_soon(Replica& replica) {
  const BackgroundJob::Work work = [this, &replica] { return move_aside(replica); };
  upkeep_job("moving aside the keys of bucket " + replica.id(), work, false).wake();
}

Task<Status> BucketManager::move_aside(Replica& replica) {
  if (replica.is_configured() || replica.is_blank() || replica.state().was_moved_aside()) {
    co_return ok();
  }
  FOG_CO_ASSIGN(const std::string aside, co_await open_bucket_aside(replica.id()));
  FOG_CO_TRY(co_await move_keys_aside(replica, open(aside).replica(), objects_));
  spdlog::warn(
      "bucket {}: it was created before, for other sites. The keys that were written here are "
      "now in the bucket {}",
      replica.id(), split_bucket_id(aside).first);
  co_return ok();
}

// Gives the id of a bucket that only this site holds, and that is named after both.
Task<Result<std::string>> BucketManager::open_bucket_aside(std::string id) {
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
  const auto [base, generation] = split_bucket_id(id);
  const pb::BucketRecord& record = records_.at(base).at(generation);
  pb::BucketRecord own = record_for_this_site();
  own.set_kept_versions(record.kept_versions());
  own.set_kept_for_seconds(record.kept_for_seconds());

  co_return co_await add_record(name, own);
}

}  // namespace fog::buckets
