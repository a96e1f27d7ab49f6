#include "fog/lab/run.hpp"

#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <utility>

#include <fmt/core.h>

#include "fog/base/files.hpp"
#include "fog/base/progress.hpp"
#include "fog/lab/emulated_network.hpp"
#include "fog/lab/figures.hpp"
#include "fog/lab/interruption.hpp"
#include "fog/lab/preparation.hpp"
#include "fog/lab/process_testbed.hpp"
#include "fog/lab/report.hpp"
#include "fog/lab/results.hpp"
#include "fog/lab/simulated_testbed.hpp"
#include "fog/plan/report/plot.hpp"

namespace fog::lab {
namespace {

namespace fs = std::filesystem;

class Run {
 public:
  Run(const RunOptions& options, const Tree& tree, Results results)
      : options_(options), tree_(tree), results_(std::move(results)) {}

  Status measure(const std::vector<System>& systems, std::optional<Emulation> emulation) {
    results_.network = "simulated";
    if (emulation) {
      results_.network = emulation == Emulation::netem ? "netem" : "userspace";
      FOG_ASSIGN(EmulatedNetwork network,
                 EmulatedNetwork::create(results_.experiment.routes, *emulation, options_.seed));
      network_.emplace(std::move(network));
      FOG_ASSIGN(results_.round_trips, measure_round_trips(*network_));
      fmt::print(stderr, "round trips are off by {}\n", describe_error(results_.round_trips));
    }
    for (const System& system : systems) {
      if (const Status measured = measure(system); !measured) {
        return measured.error().within(system.name);
      }
    }
    return ok();
  }

  Status publish() const {
    if (results_.systems.empty()) {
      return ok();
    }
    const fs::path out = options_.out;
    FOG_TRY(write_reads_csv(results_, out / "reads.csv"));
    FOG_ASSIGN(const std::string report, render_report(results_));
    FOG_TRY(write_file(out / "report.html", report));
    std::string tables = as_text(summary_table(results_));
    if (has_faults()) {
      FOG_ASSIGN(const std::string plot, draw(served_plot(results_)));
      FOG_TRY(write_file(out / "served.svg", plot));
      tables += "\n" + as_text(served_table(results_));
    }
    fmt::print(stderr, "wrote reads.csv{} and report.html in {}\n",
               has_faults() ? ", served.svg" : "", out.native());
    fmt::print("{}", options_.json ? summary_json(results_) : tables);
    return ok();
  }

  // A script's faults excuse a read that fails, and the partition excuses the DHT.
  Status verdict() const {
    for (const Measurements& measured : results_.systems) {
      if (!measured.first_failure) {
        continue;
      }
      Error missed = failed("{}: reads failed with a copy within reach, first in {}",
                            measured.system.name, measured.first_failure->message());
      if (!has_faults() || (options_.partition && measured.system.kind != System::Kind::dht)) {
        return missed;
      }
      fmt::print(stderr, "{}\n", missed.message());
    }
    return ok();
  }

 private:
  bool has_faults() const { return !results_.experiment.faults.empty(); }

  Result<std::unique_ptr<Testbed>> start(const System& system, std::size_t trial) {
    const Experiment& experiment = results_.experiment;
    if (network_) {
      return start_site_processes(*network_, tree_, system, options_.scratch,
                                  sites_filled(experiment.faults));
    }
    return start_simulated_sites(experiment.routes->graph(), tree_, system, options_.seed + trial);
  }

  Status try_once(std::unique_ptr<Testbed>& testbed, std::size_t trial, const Tick& tick,
                  Measurements& measured) {
    if (!testbed || has_faults()) {
      testbed.reset();
      FOG_ASSIGN(testbed, start(measured.system, trial));
    }
    return run_trial(results_.experiment, trial, *testbed, tick, measured);
  }

  Status measure(const System& system) {
    const Workload& workload = results_.experiment.workload;
    fmt::print(stderr, "{}: {} reads\n", system.name,
               workload.trials * workload.rounds * workload.objects);
    std::unique_ptr<Testbed> testbed;
    ProgressBar bar(system.name);
    const auto steps_per_trial = static_cast<double>((workload.rounds + 1) * workload.objects);
    Measurements measured{system};
    Status outcome;
    for (std::size_t trial = 0; trial < workload.trials && outcome; ++trial) {
      const std::string detail = fmt::format("trial {} of {}", trial + 1, workload.trials);
      double steps = static_cast<double>(trial) * steps_per_trial;
      const Tick tick = [&] {
        bar.update(++steps / steps_per_trial / static_cast<double>(workload.trials), detail);
      };
      outcome = try_once(testbed, trial, tick, measured);
    }
    if (measured.trials > 0) {
      results_.systems.push_back(std::move(measured));
    }
    return outcome;
  }

  const RunOptions& options_;
  const Tree& tree_;
  Results results_;
  std::optional<EmulatedNetwork> network_;
};

}  // namespace

Status run(const RunOptions& options) {
  FOG_ASSIGN(Preparation prepared, prepare(options));
  catch_interruptions();
  Run experiment(options, prepared.tree, std::move(prepared.results));
  const Status measured = experiment.measure(prepared.systems, prepared.emulation);
  FOG_TRY(experiment.publish());
  return measured ? experiment.verdict() : measured;
}

}  // namespace fog::lab
