#pragma once

#include <optional>
#include <string>

#include "fog/names/keeper.hpp"
#include "fog/names/spread.hpp"
#include "fog/storage/object_store.hpp"

namespace fog::names {

/// One bucket that this site holds. Its methods are for the site's event loop, and never leave the
/// site for a name. src/client/bucket.hpp has their contracts; the requests' `bucket` is not read.
class Bucket {
 public:
  /// It does nothing until its Replica is configured.
  Bucket(const SiteContext& site, ObjectStore& objects, std::string id);

  Task<Result<pb::StatKey::Reply>> stat(pb::StatKey request);
  Task<Result<pb::ListVersions::Reply>> versions(pb::ListVersions request);
  Task<Result<pb::ListKeys::Reply>> list(pb::ListKeys request);
  Task<pb::WatchBucket::Reply> watch(pb::WatchBucket request);

  /// `written` is what an ObjectWriter has finished, which must live until this has ended.
  Task<Result<pb::CommitKeys::Reply>> commit(pb::CommitKeys request,
                                             std::optional<DagLink> written = std::nullopt);
  Task<Result<pb::RenameKeys::Reply>> rename(pb::RenameKeys request);

  Replica& replica() { return replica_; }
  Gossip& gossip() { return gossip_; }
  Keeper& keeper() { return keeper_; }
  Spread& spread() { return spread_; }

 private:
  ObjectStore& objects_;
  Replica replica_;
  Gossip gossip_{replica_};
  Keeper keeper_{replica_, gossip_};
  Spread spread_{replica_, gossip_};
};

}  // namespace fog::names
