#pragma once

#include <string>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/clusters/eight_sites.hpp"
#include "fog/clusters/kept_bucket.hpp"

namespace fog {

/// The content of a key of the bucket `bucket`, by the names that `site` has.
inline Result<std::string> read_key(SimCluster& sim, SiteId site, const std::string& key,
                                    const std::string& bucket = "vault") {
  FOG_ASSIGN(buckets::Bucket* const held, sim.site(site).buckets().find(bucket));
  pb::StatKey request;
  request.set_key(key);
  FOG_ASSIGN(const pb::StatKey::Reply found, sim.run(site, held->stat(request)));
  if (!found.has_current()) {
    return not_found("no key {}", key);
  }
  FOG_ASSIGN(const Cid object, Cid::from_binary(found.current().version().content().cid()));
  return sim.get(site, object);
}

/// The paper's eight sites, under site6: site1; site3 - site4; site5 - site2, site7; site8.
class Changing : public EightSites {
 protected:
  explicit Changing(SimOptions options = {}) : EightSites(std::move(options)) {}

  void pass(Duration time) { sim->world().run_for(time); }
  const Cluster& view(SiteId site) { return sim->site(site).context().cluster; }

  KeptBucket vault{*sim};
};

}  // namespace fog
