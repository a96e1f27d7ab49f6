#include "simulated_dht.hpp"

#include <algorithm>
#include <map>

#include "fog/dht/key.hpp"

namespace fog {
namespace {

Task<bool> tell(Locator& locator, void (Locator::*change)(const Cid&), Cid object) {
  (locator.*change)(object);
  co_return true;
}

}  // namespace

SimOptions dht_options(std::size_t keepers, std::uint64_t seed) {
  SimOptions options{.seed = seed};
  options.settings.locator = LocatorKind::dht;
  options.settings.keepers = keepers;
  return options;
}

Sites by_closeness(const Cluster& cluster, const Cid& object) {
  std::map<dht::Key, SiteId> by_distance;
  for (SiteId site = 0; site < cluster.size(); ++site) {
    by_distance[dht::key_of(cluster.name(site)) ^ dht::key_of(object)] = site;
  }
  Sites sites;
  for (const auto& [distance, site] : by_distance) {
    sites.push_back(site);
  }
  return sites;
}

Sites rightful_keepers(SimCluster& sim, const Cid& object, std::size_t count) {
  Sites sites = by_closeness(sim.cluster(), object);
  std::erase_if(sites, [&](SiteId site) { return !sim.is_running(site); });
  sites.resize(std::min(count, sites.size()));
  std::ranges::sort(sites);
  return sites;
}

Sites actual_keepers(SimCluster& sim, const Cid& object, SiteId holder) {
  const std::string row = row_key(Table::dht_records, object.binary() + sim.cluster().name(holder));
  Sites sites;
  for (SiteId site = 0; site < sim.cluster().size(); ++site) {
    if (sim.is_running(site) && sim.disk(site).content().rows.contains(row)) {
      sites.push_back(site);
    }
  }
  return sites;
}

std::uint64_t total(SimCluster& sim, const std::string& figure) {
  std::uint64_t sum = 0;
  for (SiteId site = 0; site < sim.cluster().size(); ++site) {
    sum += sim.is_running(site) ? sim.site(site).counters().at(figure) : 0;
  }
  return sum;
}

Result<Sites> locate(SimCluster& sim, SiteId reader, const Cid& object, Trace* trace) {
  Trace unread;
  return sim.run(reader,
                 sim.site(reader).objects().locate(object, trace != nullptr ? *trace : unread));
}

void announce(SimCluster& sim, SiteId holder, const Cid& object) {
  sim.run(holder, tell(sim.site(holder).locator(), &Locator::announce, object));
}

void withdraw(SimCluster& sim, SiteId holder, const Cid& object) {
  sim.run(holder, tell(sim.site(holder).locator(), &Locator::withdraw, object));
}

void wipe(SimCluster& sim, SiteId site) {
  sim.kill(site);
  sim.disk(site).content() = {};
}

}  // namespace fog
