#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/bucket.hpp"
#include "fog/buckets/bucket_record.hpp"
#include "fog/proto/durability.pb.h"

namespace fog::buckets {

constexpr std::string_view kRecordPrefix = "bucket/";
constexpr std::chrono::seconds kLongestKept = std::chrono::days(kMaxKeptDays);

/// The latest clock of any commit in the database, which needs no BucketManager yet.
Result<std::optional<WallTime>> latest_commit_time(Database& database);

/// A site's buckets. Their records are the keys of the registry, a bucket that every site holds
/// and no client sees.
///
/// A bucket's id is its name and a generation, which rises each time the name is used again. So
/// sites that create one name at the same time create one bucket: see `merged_record`. A site
/// that this leaves out keeps the keys that it had in a bucket of its own. A removed bucket comes
/// back if a write that the remover had not seen turns up.
///
/// A removed bucket that has nothing left to do is not opened at the next start, so it costs no
/// memory, timers or traffic beyond its record. It is opened again if another site asks for it.
class BucketManager {
 public:
  BucketManager(const SiteContext& site, ObjectStore& objects, SharedLog& etcd);

  /// Before the loop runs. `observer` is told of each Bucket as it is made, before it has a record.
  void observe(std::function<void(Bucket&)> observer) { observer_ = std::move(observer); }
  Status load();

  /// The bucket lasts as long as the BucketManager. Code::bad_input if only other sites hold it.
  Result<Bucket*> find(const std::string& name);
  pb::ListBuckets::Reply list(const pb::ListBuckets& request);
  /// Code::unavailable if a new or wiped site cannot tell, even after a moment, which buckets there
  /// are. Until it can, `find` gives that in place of Code::not_found.
  Task<Status> await_registry() { return registry_.gossip().initial_sync().await(); }
  /// The same, unless the site knows of some bucket, as one that it has created while cut off.
  Task<Status> await_any();

  /// Gives the buckets that are recovering their names a moment to do so.
  Task<> await_names();

  /// By id, or null if it is not held here.
  Bucket* held(const std::string& id);
  /// The records of all buckets that have or have had an erasure code, by id.
  const std::map<std::string, pb::BucketRecord>& with_shards() const { return with_shards_; }

  /// These return once the change is durable, and has had a moment to reach the other sites. A
  /// policy that the bucket's sites cannot meet is bad input.
  Task<Status> create(pb::CreateBucket request);
  Task<Status> remove(std::string name);
  Task<Status> change_policy(pb::ChangePolicy request);
  using Amendment = std::function<Status(pb::BucketRecord&)>;
  Task<Status> amend(std::string name, Amendment change);
  /// Code::unavailable if it is decided, but the new arbiter cannot begin yet.
  Task<Status> change_arbiter(pb::ChangeArbiter request);

  /// Brings back at once the removed buckets that must come back. It also happens by itself.
  Task<Status> revive_written();

  /// For other records that every site needs. Keys that start with "bucket/" are taken.
  Bucket& registry() { return registry_; }
  /// In place of all that the key had. Under the registry's lock.
  Task<Status> write_to_registry(std::string key, pb::Version version);
  /// Makes those writes durable, and gives them a moment to spread. True if every site has them.
  Task<Result<bool>> publish();

  /// For other sites, which may have heard of the bucket a moment before this one.
  Task<Result<Bucket*>> await(std::string id);

  void report(Counters& counters);

 private:
  using Generations = std::map<std::uint64_t, pb::BucketRecord>;
  struct Named {
    std::string id;
    const pb::BucketRecord* record;
  };

  std::optional<Named> resolve(const std::string& name) const;
  Result<pb::BucketRecord> record_for(const pb::CreateBucket& request) const;
  Bucket& open(const std::string& id);
  Status load_if_unopened(const std::string& id);
  Status open_if_removed(const std::string& id);
  void learn(const std::string& key, const pb::History& history);
  Task<Status> write_record(const std::string& id, const pb::BucketRecord& record,
                            Author author = Author::person);
  Task<Result<std::string>> add_record(const std::string& name, const pb::BucketRecord& record);
  void join(const std::string& id, const pb::BucketRecord& record);
  Error no_bucket(const std::string& name);

  // Upkeep that follows from what other sites have done. See bucket_upkeep.cpp.
  void follow_keys(Bucket& bucket);
  const BackgroundJob& upkeep_job(const std::string& name, const BackgroundJob::Work& work,
                                  bool is_quiet = true);
  Task<Status> revive(Replica& replica);
  const BackgroundJob& record_job(const std::string& id);
  void settle_record_soon(const std::string& id);
  Task<Status> settle_record(std::string id);
  bool has_taken_root(const std::string& id, const pb::History& history);
  void replace_lost_records();
  Task<Status> replace_if_lost(std::string id);
  void move_aside_soon(Replica& replica);
  Task<Status> move_aside(Replica& replica);
  pb::BucketRecord record_for_this_site() const;
  Task<Result<std::string>> open_bucket_aside(std::string id);

  const SiteContext& site_;
  ObjectStore& objects_;
  SharedLog& etcd_;
  Bucket registry_;
  std::map<std::string, Generations> records_;           // By name.
  std::map<std::string, std::unique_ptr<Bucket>> held_;  // By id.
  std::map<std::string, pb::BucketRecord> with_shards_;
  std::set<std::string> unopened_;  // The ids of stored buckets that are empty and not in `held_`.
  std::function<void(Bucket&)> observer_;
  bool is_loaded_ = false;
  std::map<std::string, BackgroundJob> upkeep_jobs_;   // By name.
  std::uint64_t merge_turn_ = site_.runtime.random();  // This site's place among those that merge.
  Condition learnt_;
};

}  // namespace fog::buckets
