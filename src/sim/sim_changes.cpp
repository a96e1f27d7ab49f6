#include <algorithm>

#include "fog/sim/sim_cluster.hpp"
#include "fog/site/membership/edits.hpp"
#include "fog/site/membership/measurement.hpp"
#include "fog/treegen/relaxed_tree.hpp"

// The calls of SimCluster that change the cluster.

namespace fog {

// A process of its own, as a command is, so that it outlives any site's crash.
class SimCluster::Command {
 public:
  explicit Command(SimCluster& sim)
      : sim_(sim),
        view_(sim.cluster_),
        disk_(sim.world_),
        store_(disk_.database()),
        runtime_(sim.world_, Duration()),
        network_(sim.internet_, runtime_, sim.administrators_host(), view_, std::nullopt),
        administrator_(runtime_, network_, view_, store_, &SimClusterStore::sign) {
    run(administrator_.catch_up()).value();
  }
  Command(const Command&) = delete;
  Command& operator=(const Command&) = delete;
  ~Command() {
    runtime_.halt();
    sim_.cluster_ = view_;
  }

  Administrator& administrator() { return administrator_; }
  const Cluster& cluster() const { return view_; }

  template <typename T>
  T run(Task<T> task) {
    const Future<T> result(runtime_, std::move(task));
    runtime_.nudge();
    FOG_CHECK(sim_.world_.run_until([&] { return result.ready(); }, 24h));
    return std::move(result.value());
  }

  Status change(Result<Description> next) {
    return status_of(run(administrator_.change(std::move(next))));
  }

 private:
  SimCluster& sim_;
  Cluster view_;
  MemoryDisk disk_;
  SimClusterStore store_;
  SimRuntime runtime_;
  SimNetwork network_;
  Administrator administrator_;
};

SiteId SimCluster::administrators_host() const {
  if (administrator_at_) {
    return *administrator_at_;
  }
  const std::vector<SiteId>& sites = cluster_.sites();
  const auto powered =
      std::ranges::find_if(sites, [&](SiteId site) { return internet_.is_powered(site); });
  return powered == sites.end() ? sites.front() : *powered;
}

Result<SiteId> SimCluster::add_site(const std::string& name,
                                    std::vector<std::pair<SiteId, double>> links) {
  Command command(*this);
  const std::uint64_t generation = command.cluster().generation() + 1;
  const NewSite added{name, address_of(name), fmt::format("key{}", generation), std::move(links)};
  FOG_ASSIGN(Description description, with_site(command.cluster(), added));
  FOG_ASSIGN(const Cluster next, command.administrator().sign(std::move(description)));
  const SiteId site = *next.find(name);
  if (site == hosts_.size()) {
    internet_.extend(Cluster::create(with_site(internet_.cluster(), added).value()).value());
    hosts_.emplace_back();
  } else {
    kill(site);
  }
  hosts_[site] = make_host(next, site);
  command.run(command.administrator().enact(next));  // If no site answers, the new site spreads it.
  FOG_TRY(start(site));
  return site;
}

Status SimCluster::remove_site(SiteId site, Duration timeout) {
  Command command(*this);
  FOG_TRY(command.cluster().member(cluster_.name(site)));
  return status_of(
      command.run(fog::remove_site(command.administrator(), site, {.timeout = timeout})));
}

Status SimCluster::cancel_removal(SiteId site) {
  Command command(*this);
  return command.change(with_staying(command.cluster(), site));
}

Result<Losses> SimCluster::remove_lost_site(SiteId site) {
  Command command(*this);
  FOG_TRY(command.cluster().member(cluster_.name(site)));
  return command.run(fog::remove_lost_site(command.administrator(), site));
}

Status SimCluster::retree(const std::vector<std::optional<SiteId>>& parents) {
  Command command(*this);
  Description next = successor_of(command.cluster());
  for (const SiteId site : command.cluster().sites()) {
    next.members[site].parent = parents.at(site);
  }
  return command.change(std::move(next));
}

Status SimCluster::retree_at_random() {
  std::vector<SiteId> order = cluster_.sites();
  std::vector<std::optional<SiteId>> parents(cluster_.size());
  for (std::size_t placed = 0; placed < order.size(); ++placed) {
    std::swap(order[placed], order[placed + world_.below(order.size() - placed)]);
    if (placed > 0) {
      parents[order[placed]] = order[world_.below(placed)];
    }
  }
  return retree(parents);
}

Status SimCluster::retree_by_measuring() {
  Command command(*this);
  FOG_ASSIGN(const Measurement measured, command.run(measure_network(command.administrator())));
  return command.change(
      with_network(command.cluster(), measured.graph, lightest_tree(measured.graph)));
}

Status SimCluster::spread_description() {
  Command command(*this);
  return status_of(command.run(command.administrator().spread()));
}

bool SimCluster::is_up_to_date() const {
  return std::ranges::all_of(cluster_.sites(), [&](SiteId site) {
    return !is_running(site) || hosts_[site]->cluster->generation() == cluster_.generation();
  });
}

}  // namespace fog
