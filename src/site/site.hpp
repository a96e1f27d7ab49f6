#pragma once

#include <cstdint>
#include <memory>

#include "fog/site/clock_store.hpp"
#include "fog/site/settings.hpp"
#include "fog/site/stored_identity.hpp"
#include "fog/storage/object_store.hpp"

namespace fog {

class ClusterStore;
class Durability;
class Handover;
class LossSurvey;
class Membership;
namespace buckets {
class BucketManager;
class PeerRequests;
class SharedLog;
}  // namespace buckets

/// One site, assembled on whatever Runtime, Network, Disk and etcd it is given, real or simulated.
/// Those, the Cluster that it keeps up to date and its store must outlive it, and the Runtime must
/// halt before it is destroyed.
///
/// There is no orderly shutdown to depend on: what was acknowledged is already durable.
class Site {
 public:
  /// Blocks while it loads, so call it before the loop runs. After a failure, halt the Runtime.
  /// It refuses a disk of a newer format, of another site, or with a damaged database.
  static Result<std::unique_ptr<Site>> open(Runtime& runtime, Network& network, Disk& disk,
                                            buckets::SharedLog& etcd, Cluster& cluster,
                                            ClusterStore& store, const SiteSettings& settings);
  ~Site();

  const SiteContext& context() const { return context_; }
  const SiteSettings& settings() const { return settings_; }
  ObjectStore& objects() { return *objects_; }
  buckets::BucketManager& buckets() { return *buckets_; }
  Durability& durability() { return *durability_; }
  Membership& membership() { return *membership_; }
  Locator& locator() { return *locator_; }
  Counters counters() const;

  /// Puts into the Journal what the Clock should remember. It also happens every minute.
  void save_clock() { clock_store_.save(); }

 private:
  Site(Runtime& runtime, Network& network, Disk& disk, const Cluster& cluster, SiteId self,
       SiteSettings settings);
  Status start(Disk& disk, buckets::SharedLog& etcd, const DataOwner& owner);

  Task<Result<Bytes>> serve_root(Cid object);
  Result<std::unique_ptr<Locator>> start_locator();

  SiteSettings settings_;
  Rpc rpc_;
  Journal journal_;
  Clock clock_;
  SiteContext context_;
  ClockStore clock_store_;
  std::unique_ptr<BlockStore> block_store_;
  std::unique_ptr<LocalBlocks> blocks_;
  std::unique_ptr<Locator> locator_;
  std::unique_ptr<ObjectStore> objects_;
  std::unique_ptr<buckets::BucketManager> buckets_;
  std::unique_ptr<buckets::PeerRequests> bucket_server_;
  std::unique_ptr<Durability> durability_;
  std::unique_ptr<Handover> handover_;
  std::unique_ptr<LossSurvey> loss_survey_;
  std::unique_ptr<Membership> membership_;
};

}  // namespace fog
