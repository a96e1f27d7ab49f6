#include "fog/sim/sim_cluster.hpp"

#include <algorithm>

#include "fog/site/membership/membership.hpp"

namespace fog {

Cluster SimCluster::first_generation(Graph graph, const Tree& tree) {
  std::vector<Address> addresses(graph.sites.size());
  std::ranges::transform(graph.sites, addresses.begin(), &address_of, &Graph::Site::name);
  Description first =
      Cluster::create(std::move(graph), tree, std::move(addresses)).value().description();
  first.signature = SimClusterStore::sign(first).value();
  return Cluster::create(std::move(first)).value();
}

SimCluster::SimCluster(Graph graph, const Tree& tree, SimOptions options)
    : options_(std::move(options)),
      world_(options_.seed),
      cluster_(first_generation(std::move(graph), tree)),
      internet_(world_, cluster_) {
  for (SiteId site = 0; site < cluster_.size(); ++site) {
    hosts_.push_back(make_host(cluster_, site));
    start(site).value();
  }
}

std::unique_ptr<SimCluster::Host> SimCluster::make_host(const Cluster& first, SiteId site) {
  const Duration error = world_.up_to(2 * options_.longest_clock_error);
  // In place, since its store refers to its disk.
  std::unique_ptr<Host> host(
      new Host{MemoryDisk(world_), options_.settings, error - options_.longest_clock_error, first});
  host->settings.name = first.name(site);
  host->settings.installed =
      SimRuntime::kBeginning + world_.now().time_since_epoch() - options_.longest_clock_error;
  return host;
}

SimCluster::~SimCluster() {
  for (SiteId site = 0; site < cluster_.size(); ++site) {
    kill(site);
  }
}

Site& SimCluster::site(SiteId site) {
  FOG_CHECK(is_running(site));
  return *hosts_[site]->site;
}

Status SimCluster::start(SiteId site) {
  FOG_CHECK(!is_running(site));
  Host& host = *hosts_[site];
  host.runtime = std::make_unique<SimRuntime>(world_, options_.longest_job_delay, host.clock_error);
  host.cluster = std::make_unique<Cluster>(host.store.load().value_or(host.first));
  const Badge badge{host.first.name(site), host.first.entry(site).key, host.first.generation()};
  host.network = std::make_unique<SimNetwork>(internet_, *host.runtime, site, *host.cluster, badge);
  host.etcd = etcd_.connect(*host.runtime, site);
  Result<std::unique_ptr<Site>> opened =
      Site::open(*host.runtime, *host.network, host.disk, *host.etcd, *host.cluster, host.store,
                 host.settings);
  if (!opened) {
    kill(site);
    return opened.error();
  }
  host.site = *std::move(opened);
  host.site->membership().on_removal([this, site, generation = badge.generation] {
    world_.at(world_.now() + 500ms, [this, site, generation] {
      if (hosts_[site]->first.generation() == generation) {
        kill(site);
      }
    });
  });
  host.runtime->nudge();
  internet_.set_powered(site, true);
  return ok();
}

void SimCluster::kill(SiteId site) {
  Host& host = *hosts_[site];
  if (host.runtime) {
    host.runtime->halt();
  }
  host.site.reset();
  host.network.reset();
  host.runtime.reset();
}

void SimCluster::power_off(SiteId site, double loss) {
  internet_.set_powered(site, false);
  kill(site);
  disk(site).lose_unsynced(loss);
}

void SimCluster::set_clock_error(SiteId site, Duration error) {
  Host& host = *hosts_[site];
  host.clock_error = error;
  if (host.runtime) {
    host.runtime->set_clock_error(error);
  }
}

Result<SalvageReport> SimCluster::salvage(SiteId site) {
  FOG_CHECK(!is_running(site));
  Host& host = *hosts_[site];
  host.disk.content().is_database_damaged = false;
  return salvage_disk(host.disk, {host.settings.name, host.store.cluster_id()}, false);
}

Result<Cid> SimCluster::put(SiteId site, std::string content) {
  return run(site, this->site(site).objects().put(Bytes(std::move(content))));
}

Result<std::string> SimCluster::get(SiteId site, const Cid& object, ByteRange range, Trace* trace) {
  return run(site, this->site(site).objects().get(object, range, trace));
}

// Work can hide for a moment where no counter shows it: in a worker, a handshake or a first check
// of the cursors. So the quiet has to last for longer than any of those.
bool SimCluster::settle(Duration limit) {
  Duration longest_link{};
  for (const SiteId site : cluster_.sites()) {
    longest_link =
        std::max(longest_link, cluster_.latency(site, cluster_.parent(site).value_or(site)));
  }
  const Duration step = 1ms + 12 * longest_link + 20 * options_.longest_job_delay;
  const auto is_quiet = [&](SiteId site) {
    return !is_running(site) || hosts_[site]->site->counters()["records_unsent"] == 0;
  };
  int quiet_steps = 0;
  for (const Instant end = world_.now() + limit; quiet_steps < 2 && world_.now() < end;) {
    world_.run_for(step);
    quiet_steps = std::ranges::all_of(cluster_.sites(), is_quiet) ? quiet_steps + 1 : 0;
  }
  return quiet_steps == 2;
}

}  // namespace fog
