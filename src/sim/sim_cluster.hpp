#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fog/sim/internet.hpp"
#include "fog/sim/memory_disk.hpp"
#include "fog/sim/sim_cluster_store.hpp"
#include "fog/sim/sim_etcd.hpp"
#include "fog/sim/sim_network.hpp"
#include "fog/site/membership/removal.hpp"
#include "fog/site/salvage.hpp"
#include "fog/site/site.hpp"

namespace fog {

struct SimOptions {
  std::uint64_t seed = 1;
  SiteSettings settings;             ///< For every site. The name is filled in.
  Duration longest_job_delay = 1ms;  ///< See SimRuntime. At zero, disks and hashes take no time.
  Duration longest_clock_error{};    ///< Each site's calendar is off by up to this, either way.
};

/// The real code of a whole cluster in one process, on virtual time. Nothing happens except inside
/// the calls that run the World.
class SimCluster {
 public:
  /// Every site is started.
  SimCluster(Graph graph, const Tree& tree, SimOptions options = {});
  SimCluster(const SimCluster&) = delete;
  SimCluster& operator=(const SimCluster&) = delete;
  ~SimCluster();

  World& world() { return world_; }
  Internet& internet() { return internet_; }
  SimEtcd& etcd() { return etcd_; }
  /// The administrator's view of the cluster. Each site has its own view, with the same ids.
  const Cluster& cluster() const { return cluster_; }
  SiteId id(std::string_view name) const { return cluster_.member(name).value(); }
  MemoryDisk& disk(SiteId site) { return hosts_[site]->disk; }
  /// These take effect at the site's next start.
  SiteSettings& settings(SiteId site) { return hosts_[site]->settings; }
  /// The host's calendar jumps at once, and stays off by that much.
  void set_clock_error(SiteId site, Duration error);

  bool is_running(SiteId site) const { return hosts_[site]->site != nullptr; }
  /// It must be running. The reference lasts until it stops.
  Site& site(SiteId site);

  /// Starts the site with the cluster description on its disk, or else with its initial
  /// description. Bad input if the description says that the site was removed.
  Status start(SiteId site);
  /// As `kill -9`: the disk keeps everything, and the host refuses connections.
  void kill(SiteId site);
  /// The host falls silent, and its disk loses unsynced data as in MemoryDisk::lose_unsynced.
  void power_off(SiteId site, double loss = 1);

  /// As `fog salvage` on a site that is stopped, and whose database has lost rows.
  Result<SalvageReport> salvage(SiteId site);

  /// Starts `task` at `site`. If the site stops first, the Future never becomes ready.
  template <typename T>
  Future<T> spawn(SiteId site, Task<T> task) {
    SimRuntime& runtime = *hosts_[site]->runtime;
    runtime.nudge();
    return Future<T>(runtime, std::move(task));
  }

  /// Runs the World until `task` has ended at `site`. A task that takes a simulated day is a broken
  /// invariant.
  template <typename T>
  T run(SiteId site, Task<T> task) {
    const Future<T> result = spawn(site, std::move(task));
    FOG_CHECK(world_.run_until([&] { return result.ready(); }, 24h));
    return std::move(result.value());
  }

  Result<Cid> put(SiteId site, std::string content);
  Result<std::string> get(SiteId site, const Cid& object, ByteRange range = {},
                          Trace* trace = nullptr);

  /// Runs until no running site has records to send. False if that does not happen within `limit`.
  bool settle(Duration limit = 5min);

  // Each of these runs the real Administrator to its end, as `fog site` and `fog retree` do, while
  // the World goes on. After Code::unavailable the change may be decided all the same: `cluster()`
  // tells, and `spread_description` tries again. A site that hears of its own removal stops.

  /// `links` are neighbours and latencies in ms. The new site is started on an empty disk. A name
  /// that is used again gets its old id and wires.
  Result<SiteId> add_site(const std::string& name, std::vector<std::pair<SiteId, double>> links);
  /// With a handover. If that stalls for `timeout` the site stays leaving: call again.
  Status remove_site(SiteId site, Duration timeout = 1min);
  Status cancel_removal(SiteId site);
  Result<Losses> remove_lost_site(SiteId site);
  /// `parents` is by SiteId.
  Status retree(const std::vector<std::optional<SiteId>>& parents);
  Status retree_at_random();
  Status retree_by_measuring();
  Status spread_description();

  /// Chooses the host that the administrator runs on, and so the network faults that it sees. By
  /// default it is the first host with power.
  void place_administrator(std::optional<SiteId> site) { administrator_at_ = site; }
  /// Whether every running member has the latest generation.
  bool is_up_to_date() const;

 private:
  class Command;
  struct Host {
    MemoryDisk disk;
    SiteSettings settings;
    Duration clock_error;
    Cluster first;  // The description that the site's directory was created with.
    std::unique_ptr<Cluster> cluster;
    SimClusterStore store{disk.database()};
    std::unique_ptr<SimRuntime> runtime;
    std::unique_ptr<SimNetwork> network;
    std::unique_ptr<buckets::SharedLog> etcd;
    std::unique_ptr<Site> site;
  };

  static Cluster first_generation(Graph graph, const Tree& tree);
  static Address address_of(const std::string& name) { return {name, 7400, 7401}; }
  std::unique_ptr<Host> make_host(const Cluster& first, SiteId site);
  SiteId administrators_host() const;

  SimOptions options_;
  World world_;
  Cluster cluster_;
  Internet internet_;
  SimEtcd etcd_{world_};
  std::vector<std::unique_ptr<Host>> hosts_;
  std::optional<SiteId> administrator_at_;
};

}  // namespace fog
