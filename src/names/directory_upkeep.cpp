// What a Directory does by itself when concurrent changes to its buckets meet.

#include <utility>

#include <boost/algorithm/string/case_conv.hpp>
#include <spdlog/spdlog.h>

#include "fog/names/bucket_record.hpp"
#include "fog/names/directory.hpp"

namespace fog::names {
namespace {

constexpr Duration kRevivalRetry = 1s;
// In a large cluster most sites see another's merged record before their own turn comes.
constexpr Duration kMergeDelayPerSite = 100ms;

bool must_come_back(Replica& replica) {
  return replica.record().removed() && replica.state().keys() > 0 && !replica.state().copying() &&
         replica.log().applied().covers(VersionVector(replica.record().empty_at()));
}

}  // namespace

void Directory::revive_if_written(Bucket& bucket) {
  if (must_come_back(bucket.replica()) && reviving_.insert(bucket.replica().id()).second) {
    site_.runtime.spawn(revive(bucket));
  }
}

Task<> Directory::revive(Bucket& bucket) {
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

Task<> Directory::write_merged_record(std::string id) {
  const Duration longest = kMergeDelayPerSite * static_cast<int>(site_.cluster.sites().size());
  co_await site_.runtime.sleep(Duration(site_.runtime.random() % longest.count()));
  Replica& registry = registry_.replica();
  const Result<Replica::Lock> lock = co_await registry.lock_whole();
  const Result<pb::History> history = co_await registry.keys().get(std::string(kRecordPrefix) + id);
  merging_.erase(id);
  if (lock && history && has_rival_records(*history) && check_takes_writes(site_)) {
    const pb::BucketRecord merged = *merged_record(*history);
    co_await write_record(id, merged);
  }
}

// This site created a bucket that others had created before, for sites that do not include it.
Task<> Directory::move_aside(Replica& replica, pb::BucketRecord record) {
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
Task<Result<std::string>> Directory::open_bucket_aside(std::string id, pb::BucketRecord record) {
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

}  // namespace fog::names
