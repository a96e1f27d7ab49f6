#include "fog/lab/experiment.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <span>
#include <utility>
#include <variant>

namespace fog::lab {
namespace {

constexpr Duration kMomentToSettle = 1s;
constexpr Duration kTimeToSettle = 5min;

void add_to(std::vector<std::uint64_t>& totals, std::span<const std::uint64_t> more) {
  totals.resize(more.size());
  std::ranges::transform(totals, more, totals.begin(), std::plus());
}

class Trial {
 public:
  Trial(const Experiment& experiment, std::size_t number, Testbed& testbed, const Tick& tick,
        const System& system)
      : experiment_(experiment),
        number_(number),
        testbed_(testbed),
        tick_(tick),
        plan_(plan_trial(experiment.workload, experiment.routes->site_count(), number)),
        faults_to_come_(experiment.faults),
        routes_(experiment.routes),
        loss_(lane_count(routes_->graph())),
        running_(routes_->site_count(), true),
        objects_(plan_.writers.size()),
        measured_{.system = system,
                  .lookups_at = std::vector<std::uint64_t>(routes_->site_count())} {}

  Result<Measurements> run() && {
    if (number_ == 0 || !experiment_.faults.empty()) {
      FOG_TRY(testbed_.warm_connections());
      FOG_TRY(settle());
    }
    FOG_ASSIGN(const std::vector<std::uint64_t> bytes_before, testbed_.lane_bytes());
    FOG_TRY(write_objects());
    for (std::size_t round = 0; round < plan_.rounds.size(); ++round) {
      FOG_TRY(run_round(round));
    }
    FOG_ASSIGN(measured_.lane_bytes, testbed_.lane_bytes());
    std::ranges::transform(measured_.lane_bytes, bytes_before, measured_.lane_bytes.begin(),
                           std::minus());
    FOG_TRY(undo_faults());
    return std::move(measured_);
  }

 private:
  struct Copy {
    std::size_t site = 0;
    double since_ms = -std::numeric_limits<double>::infinity();
  };
  struct Object {
    std::vector<Copy> copies;
    std::size_t reads = 0;
  };

  Status write_objects() {
    std::vector<Write> writes;
    for (std::size_t object = 0; object < objects_.size(); ++object) {
      writes.push_back({plan_.writers[object], Content(experiment_.workload, number_, object)});
      objects_[object].copies.push_back({plan_.writers[object]});
    }
    FOG_TRY(testbed_.write(writes, tick_));
    return settle();
  }

  // Under a fault some records cannot get anywhere, so the others are given a moment.
  Status settle() {
    const bool faulty = std::ranges::any_of(loss_, [](double share) { return share > 0; }) ||
                        std::ranges::count(running_, false) > 0;
    FOG_ASSIGN(const bool settled, testbed_.settle(faulty ? kMomentToSettle : kTimeToSettle));
    if (!settled && !faulty) {
      return failed("the records have not settled after {} s", kTimeToSettle / 1s);
    }
    return ok();
  }

  Status run_round(std::size_t round) {
    const std::span<const Read> reads = plan_.rounds[round];
    const auto start = static_cast<double>(round + 1);
    std::size_t done = 0;
    for (; !faults_to_come_.empty() && faults_to_come_[0].round < start + 1;
         faults_to_come_ = faults_to_come_.subspan(1)) {
      const Fault& fault = faults_to_come_[0];
      const std::size_t due =
          std::lround((fault.round - start) * static_cast<double>(reads.size()));
      FOG_TRY(run_reads(round, reads.subspan(done, due - done)));
      done = due;
      FOG_TRY(std::visit([this](const auto& action) { return apply(action); }, fault.action));
    }
    FOG_TRY(run_reads(round, reads.subspan(done)));
    return settle();
  }

  Status run_reads(std::size_t round, std::span<const Read> planned) {
    std::vector<Read> reads(planned.begin(), planned.end());
    std::erase_if(reads, [&](const Read& read) { return !running_[read.site]; });
    FOG_ASSIGN(const std::vector<Outcome> outcomes,
               testbed_.read(reads, experiment_.concurrency, tick_));
    for (std::size_t index = 0; index < reads.size(); ++index) {
      record(round, reads[index], outcomes[index]);
    }
    return ok();
  }

  void record(std::size_t round, const Read& read, const Outcome& outcome) {
    Object& object = objects_[read.object];
    Sample& sample = measured_.samples.emplace_back(
        Sample{.trial = number_,
               .round = round,
               .object = read.object,
               .read_no = ++object.reads,
               .site = read.site,
               .limit_ms = limit_ms(object, read.site, outcome.started_ms),
               .served = !outcome.failure});
    if (outcome.failure) {
      measured_.first_failure = measured_.first_failure.value_or(*outcome.failure);
      return;
    }
    sample.lookup_ms = outcome.lookup_ms;
    sample.read_ms = outcome.read_ms;
    std::size_t sender = read.site;
    for (const std::size_t asked : outcome.asked) {
      sample.hops += routes_->hops(sender, asked);
      measured_.lookups_at[asked] += asked == read.site ? 0 : 1;
      if (measured_.system.kind == System::Kind::tree_recursive) {
        sender = asked;
      }
    }
    if (sample.limit_ms != 0) {
      object.copies.push_back({read.site, outcome.ended_ms});
    }
  }

  std::optional<double> limit_ms(const Object& object, std::size_t reader, double now_ms) const {
    std::optional<double> nearest;
    for (const Copy& copy : object.copies) {
      if (copy.since_ms <= now_ms && running_[copy.site] && routes_->connected(reader, copy.site)) {
        const double round_trip = routes_->round_trip_ms(reader, copy.site);
        nearest = std::min(round_trip, nearest.value_or(round_trip));
      }
    }
    return nearest;
  }

  Status apply(const Fault::SetLoss& change) {
    for (const Lane lane : change.lanes) {
      loss_[lane] = change.share;
    }
    routes_ = std::make_shared<Routes>(routes_->graph(), loss_);
    return testbed_.set_routes(routes_);
  }

  Status apply(const Fault::SetRunning& change) {
    if (running_[change.site] == change.running) {
      return ok();
    }
    running_[change.site] = change.running;
    return testbed_.set_running(change.site, change.running);
  }

  Status apply(const Fault::Wait& wait) { return testbed_.wait(from_ms(1000 * wait.seconds)); }

  Status undo_faults() {
    if (experiment_.faults.empty()) {
      return ok();
    }
    FOG_TRY(testbed_.set_routes(experiment_.routes));
    for (std::size_t site = 0; site < running_.size(); ++site) {
      FOG_TRY(apply(Fault::SetRunning{site, true}));
    }
    return ok();
  }

  const Experiment& experiment_;
  std::size_t number_;
  Testbed& testbed_;
  const Tick& tick_;
  Plan plan_;
  std::span<const Fault> faults_to_come_;
  std::shared_ptr<const Routes> routes_;
  std::vector<double> loss_;
  std::vector<bool> running_;
  std::vector<Object> objects_;
  Measurements measured_;
};

}  // namespace

Status run_trial(const Experiment& experiment, std::size_t trial, Testbed& testbed,
                 const Tick& tick, Measurements& measurements) {
  FOG_ASSIGN(const Measurements more,
             Trial(experiment, trial, testbed, tick, measurements.system).run());
  measurements.samples.insert(measurements.samples.end(), more.samples.begin(), more.samples.end());
  ++measurements.trials;
  add_to(measurements.lookups_at, more.lookups_at);
  add_to(measurements.lane_bytes, more.lane_bytes);
  if (!measurements.first_failure) {
    measurements.first_failure = more.first_failure;
  }
  return ok();
}

std::size_t default_concurrency(const Routes& routes, const Workload& workload) {
  constexpr std::uint64_t kLargeObjectBytes = 64 << 10;  // Such reads would share links' rates.
  constexpr double kRoundTripMsPerRead = 3;
  constexpr double kMost = 16;
  if (workload.object_bytes >= kLargeObjectBytes) {
    return 1;
  }
  // Once copies have spread, a read lasts about one round trip to a neighbour.
  std::vector<double> nearest(routes.site_count(), std::numeric_limits<double>::infinity());
  for (const Graph::Link& link : routes.graph().links) {
    for (const std::size_t end : {link.from, link.to}) {
      nearest[end] = std::min(nearest[end], 2 * link.latency_ms);
    }
  }
  double mean_ms = 0;
  for (const double round_trip : nearest) {
    mean_ms += round_trip / static_cast<double>(nearest.size());
  }
  return std::lround(std::clamp(mean_ms / kRoundTripMsPerRead, 1.0, kMost));
}

}  // namespace fog::lab
