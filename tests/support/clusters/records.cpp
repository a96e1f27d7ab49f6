#include "fog/clusters/records.hpp"

#include <map>

#include "fog/locator/resolver.hpp"

namespace fog {

std::vector<Record> records_at(SimCluster& sim, SiteId server, const Cid& object) {
  return sim.run(server, resolve_records(sim.site(server).context(), server, object))
      .value()
      .records;
}

testing::AssertionResult records_match(SimCluster& sim, const Cid& object,
                                       const std::set<SiteId>& holders) {
  const Cluster& cluster = sim.cluster();
  // For each server and via, the holders that lie that way.
  std::vector<std::map<SiteId, std::set<SiteId>>> expected(cluster.size());
  for (const SiteId holder : holders) {
    SiteId via = holder;
    for (const SiteId server : cluster.path_to_root(holder)) {
      expected[server][std::exchange(via, server)].insert(holder);
    }
  }
  for (const SiteId server : cluster.sites()) {
    if (!sim.is_running(server)) {
      continue;
    }
    for (const Record& record : records_at(sim, server, object)) {
      const auto way = expected[server].extract(record.via);
      if (!way || !way.mapped().contains(record.holder)) {
        return testing::AssertionFailure()
               << cluster.name(server) << " wrongly has holder=" << cluster.name(record.holder)
               << " via=" << cluster.name(record.via);
      }
    }
    if (!expected[server].empty()) {
      return testing::AssertionFailure() << cluster.name(server) << " lacks a record via "
                                         << cluster.name(expected[server].begin()->first);
    }
  }
  return testing::AssertionSuccess();
}

}  // namespace fog
