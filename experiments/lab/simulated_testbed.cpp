#include "fog/lab/simulated_testbed.hpp"

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "fog/lab/interruption.hpp"
#include "fog/lab/sites.hpp"
#include "fog/sim/sim_cluster.hpp"

namespace fog::lab {
namespace {

Task<Result<Cid>> write_one(Site& site, Content content) {
  ObjectWriter writer = site.objects().write();
  while (content.bytes_left() > 0) {
    Bytes piece(content.next());
    FOG_CO_TRY(co_await writer.append(std::move(piece)));
  }
  FOG_CO_ASSIGN(const DagLink root, co_await writer.finish_and_pin());
  co_return root.cid;
}

Task<Status> check_content(ObjectReader& reader, Content& expected) {
  FOG_CO_TRY(co_await reader.open());
  for (;;) {
    FOG_CO_ASSIGN(const Bytes piece, co_await reader.next());
    if (piece.empty()) {
      co_return ok();
    }
    FOG_CO_TRY(check_piece(expected, piece.view()));
  }
}

Task<Result<Outcome>> read_one(Site& site, StoredContent object) {
  const SiteContext& context = site.context();
  const Instant started = context.runtime.now();
  ObjectReader reader = site.objects().read(object.cid);
  const Status read = co_await check_content(reader, object.content);
  co_return outcome_of(read, object.content, reader.trace(), context.cluster, started,
                       context.runtime.now());
}

SimOptions options_for(const System& system, std::uint64_t seed) {
  SimOptions options{.seed = seed, .settings = settings_for(system), .longest_job_delay = 0ms};
  options.settings.warm_peers = 0;
  return options;
}

class SimulatedTestbed final : public Testbed {
 public:
  SimulatedTestbed(const Graph& graph, const Tree& tree, const System& system, std::uint64_t seed)
      : sim_(graph, tree, options_for(system, seed)) {}

  // A thousand sites have too many pairs to connect them all beforehand.
  Status warm_connections() override {
    sim_.internet().set_instant_handshakes(true);
    return ok();
  }

  Status write(std::span<const Write> objects, const Tick& tick) override {
    objects_.clear();
    for (const Write& object : objects) {
      FOG_TRY(unless_interrupted());
      const auto site = id_of(object.site);
      FOG_ASSIGN(const Cid cid, sim_.run(site, write_one(sim_.site(site), object.content)));
      objects_.push_back({cid, object.content});
      tick();
    }
    return ok();
  }

  Result<std::vector<Outcome>> read(std::span<const Read> reads, std::size_t concurrency,
                                    const Tick& tick) override {
    std::vector<Outcome> outcomes(reads.size());
    std::map<std::size_t, Future<Result<Outcome>>> under_way;
    const auto finished = [&] {
      return std::ranges::find_if(under_way, [](const auto& read) { return read.second.ready(); });
    };
    for (std::size_t next = 0; next < reads.size() || !under_way.empty();) {
      FOG_TRY(unless_interrupted());
      for (; next < reads.size() && under_way.size() < concurrency; ++next) {
        const auto site = id_of(reads[next].site);
        under_way.emplace(
            next, sim_.spawn(site, read_one(sim_.site(site), objects_[reads[next].object])));
      }
      if (!sim_.world().run_until([&] { return finished() != under_way.end(); }, 24h)) {
        return failed("a read has not ended after a day of virtual time");
      }
      const auto done = under_way.extract(finished());
      FOG_ASSIGN(outcomes[done.key()], std::move(done.mapped().value()));
      tick();
    }
    return outcomes;
  }

  Result<bool> settle(Duration timeout) override { return sim_.settle(timeout); }

  Status wait(Duration time) override {
    sim_.world().run_for(time);
    return ok();
  }

  Status set_routes(std::shared_ptr<const Routes> routes) override {
    sim_.internet().route_by(routes->costs());
    double duplication = 0;
    for (Lane lane = 0; lane < lane_count(graph()); ++lane) {
      const Impairment& impairment = routes->impairments()[lane];
      sim_.internet().set_loss(lane / 2, entrance(lane), impairment.loss);
      sim_.internet().set_delay(lane / 2, entrance(lane), from_ms(impairment.delay_ms));
      duplication = std::max(duplication, impairment.duplication);
    }
    sim_.internet().set_duplication(duplication);
    return ok();
  }

  Status set_tree(const Tree& tree) override {
    sim_.place_administrator(id_of(tree.root));
    return sim_.retree({tree.parent.begin(), tree.parent.end()});
  }

  Status start(std::size_t site, Duration clock_error) override {
    sim_.set_clock_error(id_of(site), clock_error);
    return sim_.start(id_of(site));
  }

  Status stop(std::size_t site) override {
    std::ignore = sim_.run(id_of(site), sim_.site(id_of(site)).context().journal.sync());
    return kill(site);
  }

  Status kill(std::size_t site) override {
    sim_.kill(id_of(site));
    return ok();
  }

  Status change_disk(std::size_t site, DiskChange change) override {
    MemoryDisk& disk = sim_.disk(id_of(site));
    switch (change) {
      case DiskChange::backup:
        backups_[site] = disk.content();
        break;
      case DiskChange::restore:
        disk.content() = backups_.at(site);
        break;
      case DiskChange::wipe:
        disk.content() = {};
        break;
      case DiskChange::damage:
        return damage_blocks(disk);
    }
    return ok();
  }

  Status set_disk_full(std::size_t site, bool full) override {
    sim_.disk(id_of(site)).set_full(full);
    return ok();
  }

  Result<std::vector<std::uint64_t>> lane_bytes() override {
    std::vector<std::uint64_t> bytes(lane_count(graph()));
    for (Lane lane = 0; lane < bytes.size(); ++lane) {
      bytes[lane] = sim_.internet().wire(lane / 2, entrance(lane)).bytes_carried;
    }
    return bytes;
  }

 private:
  const Graph& graph() const { return sim_.cluster().graph(); }
  static SiteId id_of(std::size_t site) { return static_cast<SiteId>(site); }
  SiteId entrance(Lane lane) const { return id_of(entrance_of(graph(), lane)); }

  SimCluster sim_;
  std::vector<StoredContent> objects_;
  std::map<std::size_t, MemoryDisk::Content> backups_;
};

}  // namespace

std::unique_ptr<Testbed> start_simulated_sites(const Graph& graph, const Tree& tree,
                                               const System& system, std::uint64_t seed) {
  return std::make_unique<SimulatedTestbed>(graph, tree, system, seed);
}

}  // namespace fog::lab
