#pragma once

#include <map>
#include <memory>
#include <string>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/proto/s3.pb.h"
#include "fog/s3/fault.hpp"

namespace fog::s3 {

enum class Right { read, write, administer };

bool allows(const pb::AccessKey& key, Right right, const std::string& bucket);

/// The cluster's access keys. They are records in the registry, and so reach every site as the
/// buckets do. A key is written once under a random id, so no write can undo its removal.
///
/// It must live until the Runtime halts.
class AccessKeys {
 public:
  explicit AccessKeys(buckets::BucketManager& directory);

  /// Both return once the change is durable, and has had a moment to reach the other sites.
  Task<Result<pb::CreateAccessKey::Reply>> create(pb::CreateAccessKey request);
  /// Partitioned sites may give one name to two keys. This removes both.
  Task<Result<pb::RemoveAccessKey::Reply>> remove(pb::RemoveAccessKey request);
  Task<Result<pb::ListAccessKeys::Reply>> list(pb::ListAccessKeys request);

  /// Null if there is none.
  Task<Result<std::shared_ptr<const pb::AccessKey>>> find(const std::string& id);

 private:
  Task<Result<pb::ListAccessKeys::Reply>> list_known(pb::ListAccessKeys request);
  Status check(const pb::AccessKey& key) const;
  Task<Result<std::vector<std::string>>> ids_of(const std::string& name_or_id);
  Task<Status> write(const std::string& id, pb::Version version);

  buckets::BucketManager& directory_;
  buckets::Bucket& registry_;
  Semaphore changing_;
  /// A cache by id, cleared when the registry changes.
  std::map<std::string, std::shared_ptr<const pb::AccessKey>> found_;
};

}  // namespace fog::s3
