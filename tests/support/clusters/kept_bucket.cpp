#include "fog/clusters/kept_bucket.hpp"

#include <algorithm>

#include "fog/buckets/bucket_manager.hpp"

namespace fog {
namespace {

bool holds_everywhere(SimCluster& cluster, bool (Durability::Summary::*test)() const) {
  return std::ranges::all_of(cluster.cluster().sites(), [&](SiteId site) {
    return !cluster.is_running(site) || (cluster.site(site).durability().summary().*test)();
  });
}

}  // namespace

pb::Policy policy_of(std::uint32_t copies, std::uint32_t data, std::uint32_t parity) {
  pb::Policy policy;
  policy.set_copies(copies);
  policy.set_data(data);
  policy.set_parity(parity);
  return policy;
}

pb::CommitKeys commit_of(const std::string& key, pb::KeyChange::Action action) {
  pb::CommitKeys request;
  request.mutable_mode()->set_wait_for_disk(true);
  pb::KeyChange& change = *request.add_changes();
  change.set_key(key);
  change.set_action(action);
  return request;
}

Task<Result<Cid>> put_key(Site& site, std::string bucket, std::string key, std::string content,
                          bool sync) {
  FOG_CO_ASSIGN(buckets::Bucket* const names, site.buckets().find(bucket));
  std::vector<Cid> objects;
  {
    ObjectWriter writer = site.objects().write();
    FOG_CO_TRY(co_await writer.append(Bytes(std::move(content))));
    FOG_CO_ASSIGN(const DagLink root, co_await writer.finish());
    FOG_CO_TRY(co_await names->commit(commit_of(key, pb::KeyChange::SET), root));
    objects.push_back(root.cid);
  }
  if (sync) {
    FOG_CO_TRY(co_await site.durability().secure(bucket, objects));
  }
  co_return objects.front();
}

bool all_safe(SimCluster& cluster) {
  return holds_everywhere(cluster, &Durability::Summary::is_all_safe);
}

bool run_until_at_rest(SimCluster& cluster, Duration limit) {
  constexpr Duration kStep = 250ms;
  constexpr Duration kLongEnough = 5s;
  World& world = cluster.world();
  Duration quiet{};
  for (const Instant end = world.now() + limit; quiet < kLongEnough && world.now() < end;) {
    world.run_for(kStep);
    quiet = holds_everywhere(cluster, &Durability::Summary::is_at_rest) ? quiet + kStep : 0s;
  }
  return quiet >= kLongEnough;
}

Status KeptBucket::create(SiteId site, const pb::Policy& policy,
                          const std::vector<std::string>& sites, Duration kept_for) {
  pb::CreateBucket request;
  request.set_name(name_);
  request.mutable_sites()->Add(sites.begin(), sites.end());
  request.set_kept_versions(5);
  request.set_kept_for_seconds(kept_for / 1s);
  *request.mutable_policy() = policy;
  return cluster_.run(site, cluster_.site(site).buckets().create(request));
}

Status KeptBucket::change(SiteId site, const pb::Policy& policy) {
  pb::ChangePolicy request;
  request.set_bucket(name_);
  request.set_copies(policy.copies());
  request.set_data(policy.data());
  request.set_parity(policy.parity());
  request.set_placement(policy.placement());
  return cluster_.run(site, cluster_.site(site).buckets().change_policy(request));
}

Status KeptBucket::remove(SiteId site) {
  return cluster_.run(site, cluster_.site(site).buckets().remove(name_));
}

Result<Cid> KeptBucket::put(SiteId site, const std::string& key, std::string content, bool sync) {
  return cluster_.run(site, put_key(cluster_.site(site), name_, key, std::move(content), sync));
}

Status KeptBucket::erase(SiteId site, const std::string& key, pb::KeyChange::Action action) {
  FOG_ASSIGN(buckets::Bucket* const names, cluster_.site(site).buckets().find(name_));
  return status_of(cluster_.run(site, names->commit(commit_of(key, action))));
}

std::vector<KeptBucket::Place> KeptBucket::places(SiteId site, const Cid& object) {
  const pb::DescribeObject::Reply reply =
      cluster_.run(site, cluster_.site(site).durability().describe(name_, object)).value();
  return {reply.places().begin(), reply.places().end()};
}

}  // namespace fog
