#include "fog/site/site.hpp"

#include <algorithm>
#include <utility>

#include "fog/buckets/peer_requests.hpp"
#include "fog/dht/dht_locator.hpp"
#include "fog/durability/durability.hpp"
#include "fog/locator/tree_locator.hpp"
#include "fog/site/membership/handover.hpp"
#include "fog/site/membership/loss_survey.hpp"
#include "fog/site/membership/membership.hpp"
#include "fog/storage/packed_block_store.hpp"

namespace fog {

Site::Site(Runtime& runtime, Network& network, Disk& disk, const Cluster& cluster, SiteId self,
           SiteSettings settings)
    : settings_(std::move(settings)),
      rpc_(runtime, network, cluster, self, settings_.silence),
      journal_(runtime, disk.database()),
      clock_(runtime, rpc_, cluster),
      context_{runtime, cluster, self, network, rpc_, rpc_.detector(), journal_, clock_},
      clock_store_(context_) {}

Site::~Site() = default;

Result<std::unique_ptr<Site>> Site::open(Runtime& runtime, Network& network, Disk& disk,
                                         buckets::SharedLog& etcd, Cluster& cluster,
                                         ClusterStore& store, const SiteSettings& settings) {
  FOG_ASSIGN(const SiteId self, cluster.member(settings.name));
  std::unique_ptr<Site> site(new Site(runtime, network, disk, cluster, self, settings));
  FOG_TRY(site->start(disk, etcd, {settings.name, store.cluster_id()}));
  site->membership_ = std::make_unique<Membership>(site->context_, cluster, store);
  return site;
}

Status Site::start(Disk& disk, buckets::SharedLog& etcd, const DataOwner& owner) {
  FOG_ASSIGN(const pb::StoredIdentity stored, check_identity(disk, owner));
  const bool new_locator = stored.locator() != settings_.locator_name();
  if (new_locator || stored.cluster().empty()) {
    journal_.put(Table::meta, kIdentityKey,
                 owner.identity(settings_.locator_name()).SerializeAsString());
  }
  FOG_TRY(clock_store_.restore(settings_.installed));
  FOG_ASSIGN(block_store_, open_packed_block_store(disk, settings_.storage.quota));
  blocks_ = std::make_unique<LocalBlocks>(context_, *block_store_);
  FOG_ASSIGN(locator_, start_locator());
  objects_ = std::make_unique<ObjectStore>(context_, *blocks_, *locator_, settings_.storage);
  FOG_TRY(objects_->load(new_locator));
  buckets_ = std::make_unique<buckets::BucketManager>(context_, *objects_, etcd);
  bucket_server_ = std::make_unique<buckets::PeerRequests>(rpc_, *buckets_);
  durability_ = std::make_unique<Durability>(context_, *objects_, *buckets_, settings_.repair);
  FOG_TRY(buckets_->load());
  handover_ = std::make_unique<Handover>(context_, *objects_, *buckets_, *durability_);
  loss_survey_ =
      std::make_unique<LossSurvey>(context_, *locator_, *objects_, *buckets_, *durability_);

  std::vector<SiteId> nearest = context_.cluster.others_by_distance(context_.self);
  nearest.resize(std::min(nearest.size(), settings_.warm_peers));
  for (const SiteId peer : nearest) {
    rpc_.warm(peer);
  }
  return ok();
}

Result<std::unique_ptr<Locator>> Site::start_locator() {
  if (settings_.locator == LocatorKind::dht) {
    return start_dht_locator(context_, settings_.keepers);
  }
  return start_tree_locator(context_, settings_.lookup, std::bind_front(&Site::serve_root, this));
}

// If this fails, the remote reader turns to another holder and never reports the damage, so it is
// noted here.
Task<Result<Bytes>> Site::serve_root(Cid object) {
  Result<Bytes> block = co_await blocks_->get_for_peer(object, context_.self);
  if (!block) {
    objects_->scrubber().suspect(object);
  }
  co_return block;
}

Counters Site::counters() const {
  Counters counters{{"generation", context_.cluster.generation()},
                    {"rows_unwritten", journal_.backlog()}};
  blocks_->report(counters);
  locator_->report(counters);
  objects_->report(counters);
  buckets_->report(counters);
  durability_->report(counters);
  return counters;
}

}  // namespace fog
