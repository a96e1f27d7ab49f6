#include "fog/lab/process_testbed.hpp"

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "fog/cluster/addresses.hpp"
#include "fog/lab/addresses.hpp"
#include "fog/lab/interruption.hpp"
#include "fog/lab/scratch.hpp"
#include "fog/lab/site_disk.hpp"
#include "fog/lab/site_process.hpp"
#include "fog/lab/sites.hpp"
#include "fog/site/administration.hpp"
#include "fog/site/membership/edits.hpp"

namespace fog::lab {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::size_t kWritesAtOnce = 4;
constexpr std::size_t kSitesWarmedAtOnce = 2;
constexpr Duration kWarmingTimeout = 2min;
// All sites share this machine. The next read should not queue behind the storing of the last.
constexpr Duration kPauseAfterRead = 1ms;

// Runs jobs 0 to `count - 1`, in order, on `threads` threads, until one fails.
Status run_jobs(std::size_t count, std::size_t threads, const Tick& tick,
                const std::function<Status(std::size_t)>& job) {
  std::mutex mutex;
  std::size_t next = 0;
  Status outcome;
  const auto work = [&] {
    for (std::unique_lock lock(mutex); next < count && outcome;) {
      const std::size_t index = next++;
      lock.unlock();
      const Status done = job(index);
      lock.lock();
      if (outcome) {
        outcome = done ? unless_interrupted() : done;
      }
      tick();
    }
  };
  std::vector<std::jthread> workers;
  while (workers.size() < std::min(count, threads)) {
    workers.emplace_back(work);
  }
  workers.clear();
  return outcome;
}

Status ping_all_others(Client& client) {
  FOG_ASSIGN(const auto round_trips, client.ping());
  for (const auto& [site, took] : round_trips) {
    if (!took) {
      return took.error().within("cannot connect to " + site);
    }
  }
  return ok();
}

class ProcessTestbed final : public Testbed {
 public:
  ProcessTestbed(EmulatedNetwork& network, Cluster cluster, std::unique_ptr<Scratch> scratch)
      : network_(network),
        cluster_(std::move(cluster)),
        scratch_(std::move(scratch)),
        copies_(cluster_.size()) {}

  Status start_all(const System& system, const std::set<std::size_t>& fillable) {
    FOG_TRY(create_cluster_directory(directory(), cluster_, settings_for(system)));
    for (SiteId site = 0; site < cluster_.size(); ++site) {
      const SiteDirectory own(directory() / cluster_.name(site));
      sites_.emplace_back(network_.site(site), own);
      disks_.emplace_back(own, scratch_->path() / "backups" / cluster_.name(site));
      if (fillable.contains(site)) {
        FOG_TRY(disks_.back().give_own_file_system());
      }
      FOG_TRY(sites_.back().launch());
    }
    for (SiteProcess& site : sites_) {
      FOG_TRY(site.await_service());
    }
    return ok();
  }

  // After a fault, a connection may need a few attempts to find that its route is back.
  Status warm_connections() override {
    const auto deadline = Clock::now() + kWarmingTimeout;
    return run_jobs(
        sites_.size(), kSitesWarmedAtOnce, [] {},
        [&](std::size_t site) -> Status {
          for (;;) {
            Status reached = sites_[site].with_client(ping_all_others);
            if (reached || Clock::now() > deadline) {
              return reached;
            }
            FOG_TRY(wait(100ms));
          }
        });
  }

  Status write(std::span<const Write> objects, const Tick& tick) override {
    objects_.assign(objects.size(), std::nullopt);
    held_.clear();
    for (std::size_t index = 0; index < objects.size(); ++index) {
      expect_copy(index, objects[index].site);
    }
    return run_jobs(objects.size(), kWritesAtOnce, tick, [&](std::size_t index) {
      return sites_[objects[index].site].with_client([&](Client& client) -> Status {
        FOG_ASSIGN(objects_[index], write_one(client, objects[index].content));
        return ok();
      });
    });
  }

  Result<std::vector<Outcome>> read(std::span<const Read> reads, std::size_t concurrency,
                                    const Tick& tick) override {
    std::vector<Outcome> outcomes(reads.size());
    const Status ran = run_jobs(reads.size(), concurrency, tick, [&](std::size_t index) {
      return sites_[reads[index].site].with_client([&](Client& client) -> Status {
        FOG_ASSIGN(outcomes[index], read_one(client, *objects_[reads[index].object]));
        std::this_thread::sleep_for(kPauseAfterRead);
        return ok();
      });
    });
    for (SiteProcess& site : sites_) {
      FOG_TRY(site.check_alive());
    }
    if (!ran) {
      return ran.error();
    }
    for (std::size_t index = 0; index < reads.size(); ++index) {
      if (!outcomes[index].failure) {
        expect_copy(reads[index].object, reads[index].site);
      }
    }
    return outcomes;
  }

  Result<bool> settle(Duration timeout) override {
    for (const auto deadline = Clock::now() + timeout; Clock::now() < deadline;) {
      FOG_ASSIGN(const bool settled, is_settled());
      if (settled) {
        return true;
      }
      FOG_TRY(wait(2ms));
    }
    return false;
  }

  Status wait(Duration time) override {
    for (const auto end = Clock::now() + time; Clock::now() < end && unless_interrupted();) {
      std::this_thread::sleep_until(std::min(end, Clock::now() + 50ms));
    }
    return unless_interrupted();
  }

  Status set_routes(std::shared_ptr<const Routes> routes) override {
    return network_.set_routes(std::move(routes));
  }

  Status set_tree(const Tree& tree) override {
    return network_.site(tree.root).inside([&]() -> Status {
      FOG_ASSIGN(const auto session, Administration::open(directory()));
      Result<Description> next = with_network(session->cluster(), cluster_.graph(), tree);
      FOG_TRY(session->run(session->administrator().change(std::move(next))));
      cluster_ = session->cluster();
      return ok();
    });
  }

  Status start(std::size_t site, Duration clock_error) override {
    FOG_TRY(sites_[site].launch(clock_error));
    FOG_TRY(sites_[site].await_service());
    return recount_copies(site);
  }

  Status stop(std::size_t site) override { return sites_[site].stop(); }

  Status kill(std::size_t site) override {
    sites_[site].kill();
    return ok();
  }

  Status change_disk(std::size_t site, DiskChange change) override {
    return disks_[site].change(change);
  }

  Status set_disk_full(std::size_t site, bool full) override {
    FOG_TRY(disks_[site].set_full(full));
    return sites_[site].is_running() ? recount_copies(site) : ok();
  }

  Result<std::vector<std::uint64_t>> lane_bytes() override { return network_.lane_bytes(); }

 private:
  std::filesystem::path directory() const { return scratch_->path() / "sites"; }

  static Result<StoredContent> write_one(Client& client, const Content& content) {
    Content unsent = content;
    FOG_ASSIGN(const StoredObject stored,
               client.put([&](std::span<char> buffer) -> Result<std::size_t> {
                 FOG_TRY(unless_interrupted());
                 return unsent.next(buffer.size()).copy(buffer.data(), buffer.size());
               }));
    return StoredContent{stored.cid, content};
  }

  Result<Outcome> read_one(Client& client, StoredContent object) const {
    const ContentSink check = [&](std::string_view piece) -> Status {
      FOG_TRY(unless_interrupted());
      return check_piece(object.content, piece);
    };
    Trace trace;
    const Instant started = Clock::now();
    const Status read = client.get(object.cid, check, {.trace = &trace});
    return outcome_of(read, object.content, trace, cluster_, started, Clock::now());
  }

  void expect_copy(std::size_t object, std::size_t site) {
    if (held_.emplace(object, site).second) {
      ++copies_[site];
    }
  }

  // Call after a fault that may have cost the site some copies.
  Status recount_copies(std::size_t site) {
    FOG_ASSIGN(Counters figures, counters_of(site));
    copies_[site] = figures["objects"];
    return ok();
  }

  Result<Counters> counters_of(std::size_t site) {
    FOG_TRY(sites_[site].check_alive());
    Counters figures;
    FOG_TRY(sites_[site].with_client([&](Client& client) -> Status {
      FOG_ASSIGN(const SiteStatus status, client.status());
      figures.insert(status.figures.begin(), status.figures.end());
      return ok();
    }));
    return figures;
  }

  // Asking adds nothing to the links' bytes. Records move upwards, so none can slip past a sweep
  // that goes the same way.
  Result<bool> is_settled() {
    for (const SiteId site : std::vector(cluster_.by_rank().rbegin(), cluster_.by_rank().rend())) {
      if (sites_[site].is_running()) {
        FOG_ASSIGN(Counters figures, counters_of(site));
        if (figures["objects"] < copies_[site] || figures["records_unsent"] > 0) {
          return false;
        }
      }
    }
    return true;
  }

  EmulatedNetwork& network_;
  Cluster cluster_;
  std::unique_ptr<Scratch> scratch_;
  std::vector<SiteDisk> disks_;
  std::deque<SiteProcess> sites_;
  std::vector<std::optional<StoredContent>> objects_;
  std::set<std::pair<std::size_t, std::size_t>> held_;  // Each copy of those, as object and site.
  std::vector<std::uint64_t> copies_;  // By site: the objects of all trials that it should count.
};

}  // namespace

Result<std::unique_ptr<Testbed>> start_site_processes(EmulatedNetwork& network, const Tree& tree,
                                                      const System& system,
                                                      const std::filesystem::path& scratch,
                                                      const std::set<std::size_t>& fillable) {
  const Graph& graph = network.routes().graph();
  std::vector<SiteAddress> hosts(graph.sites.size());
  for (std::size_t site = 0; site < hosts.size(); ++site) {
    hosts[site].host = host_of(site);
  }
  FOG_ASSIGN(std::vector<Address> addresses, assign_ports(graph, hosts));
  FOG_ASSIGN(Cluster cluster, Cluster::create(graph, tree, std::move(addresses)));
  FOG_ASSIGN(std::unique_ptr<Scratch> directory, Scratch::create_in(scratch));
  auto testbed =
      std::make_unique<ProcessTestbed>(network, std::move(cluster), std::move(directory));
  FOG_TRY(testbed->start_all(system, fillable));
  return testbed;
}

}  // namespace fog::lab
