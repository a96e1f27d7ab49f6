#include "fog/lab/experiment.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <span>
#include <utility>

#include "fog/lab/injector.hpp"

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
        copies_(site_count()),
        injector_(testbed, copies_, experiment.routes,
                  (experiment.workload.seed << 32U) + (number << 16U)),
        reads_of_(plan_.writers.size()),
        measured_{.system = system, .lookups_at = std::vector<std::uint64_t>(site_count())} {}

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
    if (!experiment_.faults.empty()) {
      FOG_TRY(testbed_.set_routes(experiment_.routes));
    }
    return std::move(measured_);
  }

 private:
  std::size_t site_count() const { return experiment_.routes->site_count(); }

  Status write_objects() {
    std::vector<Write> writes;
    for (std::size_t object = 0; object < plan_.writers.size(); ++object) {
      writes.push_back({plan_.writers[object], Content(experiment_.workload, number_, object)});
      copies_.add_written(plan_.writers[object], object);
    }
    FOG_TRY(testbed_.write(writes, tick_));
    return settle();
  }

  // Under a fault some records cannot get anywhere, so the others are given a moment.
  Status settle() {
    const bool faulty = injector_.is_under_fault();
    FOG_ASSIGN(const bool settled, testbed_.settle(faulty ? kMomentToSettle : kTimeToSettle));
    if (!settled && !faulty) {
      return failed("the records have not settled after {} s", kTimeToSettle / 1s);
    }
    copies_.settle();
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
      FOG_TRY(injector_.inject(fault.action));
    }
    FOG_TRY(run_reads(round, reads.subspan(done)));
    return settle();
  }

  Status run_reads(std::size_t round, std::span<const Read> planned) {
    std::vector<Read> reads(planned.begin(), planned.end());
    std::erase_if(reads, [&](const Read& read) { return !injector_.site(read.site).running; });
    FOG_ASSIGN(const std::vector<Outcome> outcomes,
               testbed_.read(reads, experiment_.concurrency, tick_));
    for (std::size_t index = 0; index < reads.size(); ++index) {
      record(round, reads[index], outcomes[index]);
    }
    return ok();
  }

  void record(std::size_t round, const Read& read, const Outcome& outcome) {
    Sample& sample =
        measured_.samples.emplace_back(Sample{.trial = number_,
                                              .round = round,
                                              .object = read.object,
                                              .read_no = ++reads_of_[read.object],
                                              .site = read.site,
                                              .limit_ms = limit_ms(read, outcome.started_ms),
                                              .under_fault = injector_.is_under_fault(),
                                              .served = !outcome.failure});
    if (outcome.failure) {
      if (sample.limit_ms && !measured_.first_failure) {
        measured_.first_failure =
            outcome.failure->within(fmt::format("trial {}, round {}, at {}", number_ + 1, round + 1,
                                                injector_.routes().graph().sites[read.site].name));
      }
      return;
    }
    sample.lookup_ms = outcome.lookup_ms;
    sample.read_ms = outcome.read_ms;
    std::size_t sender = read.site;
    for (const std::size_t asked : outcome.asked) {
      sample.hops += injector_.routes().hops(sender, asked);
      measured_.lookups_at[asked] += asked == read.site ? 0 : 1;
      if (measured_.system.kind == System::Kind::tree_recursive) {
        sender = asked;
      }
    }
    if (!injector_.site(read.site).full) {
      copies_.add_cached(read.site, read.object, outcome.ended_ms);
    }
  }

  std::optional<double> limit_ms(const Read& read, double now_ms) const {
    const Routes& routes = injector_.routes();
    std::optional<double> nearest;
    for (std::size_t site = 0; site < site_count(); ++site) {
      if (copies_.had(site, read.object, now_ms) && injector_.site(site).running &&
          routes.connected(read.site, site)) {
        const double round_trip = routes.round_trip_ms(read.site, site);
        nearest = std::min(round_trip, nearest.value_or(round_trip));
      }
    }
    return nearest;
  }

  const Experiment& experiment_;
  std::size_t number_;
  Testbed& testbed_;
  const Tick& tick_;
  Plan plan_;
  std::span<const Fault> faults_to_come_;
  KnownCopies copies_;
  Injector injector_;
  std::vector<std::size_t> reads_of_;  // By object.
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
