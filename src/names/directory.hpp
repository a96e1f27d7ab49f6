#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "fog/names/bucket.hpp"

namespace fog::names {

/// A site's buckets. Their records are the keys of the registry, a bucket that every site holds
/// and no client sees.
///
/// A bucket's id is its name and a generation, which rises each time the name is used again. So
/// sites that create one name at the same time create one bucket, held by all the sites that any of
/// them chose. A removed bucket comes back if a write that the remover had not seen turns up.
class Directory {
 public:
  Directory(const SiteContext& site, ObjectStore& objects);

  /// Before the loop runs.
  Status load();

  /// The bucket lasts as long as the Directory. Code::bad_input if only other sites hold it.
  Result<Bucket*> find(const std::string& name);
  pb::ListBuckets::Reply list(const pb::ListBuckets& request);

  /// Both return once the change is durable, and has had a moment to reach the other sites.
  Task<Status> create(pb::CreateBucket request);
  Task<Status> remove(std::string name);

  /// For other records that every site needs. Keys that start with "bucket/" are taken.
  Bucket& registry() { return registry_; }

  /// For other sites, which may have heard of the bucket a moment before this one.
  Task<Result<Bucket*>> await(std::string id);

  void report(Figures& figures);

 private:
  using Generations = std::map<std::uint64_t, pb::BucketRecord>;
  struct Named {
    std::string id;
    const pb::BucketRecord* record;
  };

  Result<pb::BucketRecord> record_for(const pb::CreateBucket& request) const;
  std::optional<Named> resolve(const std::string& name) const;
  Bucket& open(const std::string& id);
  void learn(const std::string& key, const pb::History& history);
  Task<Status> write_record(std::string id, pb::BucketRecord record);
  Task<Status> publish();
  Task<> revive(Bucket& bucket);

  const SiteContext& site_;
  ObjectStore& objects_;
  Bucket registry_;
  std::map<std::string, Generations> records_;           // By name.
  std::map<std::string, std::unique_ptr<Bucket>> held_;  // By id.
  std::set<std::string> reviving_;
  Condition learnt_;
};

}  // namespace fog::names
