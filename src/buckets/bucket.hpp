#pragma once

#include <optional>
#include <string>

#include "fog/buckets/maintenance.hpp"
#include "fog/buckets/restorer.hpp"
#include "fog/buckets/spread.hpp"
#include "fog/buckets/strict/strict_order.hpp"
#include "fog/storage/object_store.hpp"

namespace fog::buckets {

/// One bucket that this site holds. Call its methods on the site's event loop. They ask another
/// site about keys only if the bucket is strict. src/client/bucket.hpp has their contracts. The
/// `bucket` field of a request is ignored.
class Bucket {
 public:
  /// It does nothing until its Replica is configured.
  Bucket(const SiteContext& site, ObjectStore& objects, SharedLog& etcd, std::string id);
  /// Before the loop runs, for a bucket that has rows on the disk.
  Status load();

  Task<Result<pb::StatKey::Reply>> stat(pb::StatKey request);
  Task<Result<pb::ListVersions::Reply>> versions(pb::ListVersions request);
  Task<Result<pb::ListKeys::Reply>> list(pb::ListKeys request);
  Task<pb::WatchBucket::Reply> watch(pb::WatchBucket request);

  /// `written` is the root of an object that an ObjectWriter has finished. The ObjectWriter must
  /// live until this call has ended.
  Task<Result<pb::CommitKeys::Reply>> commit(pb::CommitKeys request,
                                             std::optional<DagLink> written = std::nullopt);
  Task<Result<pb::RenameKeys::Reply>> rename(pb::RenameKeys request);
  /// See version_removal.hpp. Gives the version, if the key had it. The caller syncs.
  Task<Result<std::optional<pb::Version>>> remove_version(std::string key, std::string id);

  Replica& replica() { return replica_; }
  Gossip& gossip() { return gossip_; }
  Maintenance& maintenance() { return maintenance_; }
  Spread& spread() { return spread_; }
  StrictOrder& order() { return order_; }

 private:
  Task<Result<pb::StatKey::Reply>> stat_here(pb::StatKey request);
  Task<Status> await_all_names();
  void set_age(pb::ShownVersion& shown) const;
  Task<Result<Replica::Lock>> lock_to_read(bool local);
  Task<Status> finish_read(Replica::Lock lock);
  Task<Result<pb::Verdict>> carry_out(const pb::Write& write);
  Task<Result<pb::Verdict>> commit_here(const pb::Write& write);
  Task<Status> expire();
  Task<Status> drop(pb::Expiries expiries);
  Task<Status> restore(pb::Edit edit);

  ObjectStore& objects_;
  Replica replica_;
  Gossip gossip_{replica_};
  StrictOrder order_;
  Maintenance maintenance_{replica_, gossip_, [this] { return expire(); }};
  Spread spread_{replica_, gossip_};
  Restorer restorer_{replica_, objects_.catalog(), std::bind_front(&Bucket::restore, this)};
};

}  // namespace fog::buckets
