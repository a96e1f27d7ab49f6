#include "fog/site/site.hpp"

#include <algorithm>
#include <utility>

#include "fog/change/handover.hpp"
#include "fog/change/loss_survey.hpp"
#include "fog/change/membership.hpp"
#include "fog/dht/dht_locator.hpp"
#include "fog/durability/durability.hpp"
#include "fog/locator/tree_locator.hpp"
#include "fog/names/peer_requests.hpp"
#include "fog/storage/packed_block_store.hpp"

namespace fog {
namespace {

constexpr std::string_view kIdentityKey = "store";

Result<pb::StoredIdentity> check_identity(Database& database, const std::string& site) {
  FOG_ASSIGN(auto stored, parse_row<pb::StoredIdentity>(database.get(Table::meta, kIdentityKey)));
  if (stored.format() > kStoreFormat) {
    return failed("its data has format {}, and this fog reads only {}: upgrade it", stored.format(),
                  kStoreFormat);
  }
  if (stored.format() != 0 && stored.site() != site) {
    return failed("its data belongs to {}, not to {}", stored.site(), site);
  }
  return stored;
}

}  // namespace

Site::Site(Runtime& runtime, Network& network, Disk& disk, const Cluster& cluster, SiteId self,
           SiteSettings settings)
    : settings_(std::move(settings)),
      rpc_(runtime, network, cluster, self, settings_.silence),
      journal_(runtime, disk.database()),
      context_{runtime, cluster, self, network, rpc_, journal_} {}

Site::~Site() = default;

Result<std::unique_ptr<Site>> Site::open(Runtime& runtime, Network& network, Disk& disk,
                                         names::SharedLog& etcd, Cluster& cluster,
                                         ClusterStore& store, const SiteSettings& settings) {
  FOG_ASSIGN(const SiteId self, cluster.member(settings.name));
  std::unique_ptr<Site> site(new Site(runtime, network, disk, cluster, self, settings));
  FOG_TRY(site->start(disk, etcd));
  site->membership_ = std::make_unique<Membership>(site->context_, cluster, store);
  return site;
}

Status Site::start(Disk& disk, names::SharedLog& etcd) {
  FOG_ASSIGN(pb::StoredIdentity identity, check_identity(disk.database(), settings_.name));
  const bool new_locator = identity.locator() != settings_.locator_name();
  if (new_locator) {
    identity.set_format(kStoreFormat);
    identity.set_site(settings_.name);
    identity.set_locator(std::string(settings_.locator_name()));
    journal_.put(Table::meta, kIdentityKey, identity.SerializeAsString());
  }

  FOG_ASSIGN(block_store_, open_packed_block_store(disk, settings_.storage.quota));
  blocks_ = std::make_unique<LocalBlocks>(context_, *block_store_);
  FOG_ASSIGN(locator_, start_locator());
  objects_ = std::make_unique<ObjectStore>(context_, *blocks_, *locator_, settings_.storage);
  FOG_TRY(objects_->load(new_locator));
  buckets_ = std::make_unique<names::Directory>(context_, *objects_, etcd);
  bucket_server_ = std::make_unique<names::PeerRequests>(rpc_, *buckets_);
  durability_ = std::make_unique<Durability>(context_, *objects_, *buckets_, settings_.repair);
  FOG_TRY(buckets_->load());
  handover_ = std::make_unique<Handover>(context_, *objects_, *buckets_, *durability_);
  loss_survey_ = std::make_unique<LossSurvey>(context_, *locator_, *objects_, *buckets_);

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
  return start_tree_locator(context_, settings_.lookup, [this](Cid block) {
    return blocks_->get_for_peer(block, context_.self);
  });
}

Figures Site::figures() const {
  Figures figures{{"generation", context_.cluster.generation()},
                  {"rows_unwritten", journal_.backlog()}};
  blocks_->report(figures);
  locator_->report(figures);
  objects_->report(figures);
  buckets_->report(figures);
  durability_->report(figures);
  return figures;
}

}  // namespace fog
