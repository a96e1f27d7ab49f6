#include "fog/lab/preparation.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>
#include <utility>
#include <variant>

#include <fmt/core.h>

#include "fog/base/bytes.hpp"
#include "fog/base/files.hpp"
#include "fog/lab/site_process.hpp"
#include "fog/plan/report/plot.hpp"
#include "fog/treegen/topology/site_name.hpp"
#include "fog/treegen/topology/text.hpp"

namespace fog::lab {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMaxSites = 5000;  // Routes keeps a table of all pairs.
// Beyond this, the processes and the connections between all of them burden one machine.
constexpr std::size_t kMaxSitesToEmulateUnasked = 128;
constexpr std::size_t kMaxScriptBytes = 1 << 20;
constexpr std::uint64_t kDefaultBytesPerTrial = 64 << 20;
constexpr std::size_t kDefaultZipfRounds = 10;
constexpr std::size_t kDefaultPartitionRounds = 7;

Result<std::vector<System>> systems_of(const RunOptions& options) {
  const std::vector<std::string> all{"tree", "tree-recursive", "dht1", "dht3", "dht6"};
  std::vector<System> systems;
  for (const std::string& name : options.systems.empty() ? all : options.systems) {
    if (std::ranges::count(systems, name, &System::name) > 0) {
      return bad_input("--systems names {} twice", name);
    }
    FOG_ASSIGN(systems.emplace_back(), system_named(name));
  }
  return systems;
}

Result<Workload> workload_of(const RunOptions& options, const Graph& graph) {
  const bool zipf = options.workload == "zipf";
  Workload workload{.kind = zipf ? Workload::Kind::zipf : Workload::Kind::paper,
                    .trials = options.trials,
                    .zipf_exponent = options.zipf_exponent,
                    .seed = options.seed};
  FOG_ASSIGN(workload.object_bytes, parse_size(options.size));
  if (workload.object_bytes < Content::kMinBytes) {
    return bad_input("--size must be {} bytes or more, so that objects differ", Content::kMinBytes);
  }
  workload.objects = options.objects.value_or(
      std::clamp<std::size_t>(kDefaultBytesPerTrial / workload.object_bytes, 1, workload.objects));
  const std::size_t readers = graph.sites.size() - 1;
  const std::size_t usual =
      options.partition ? std::min(kDefaultPartitionRounds, readers) : readers;
  workload.rounds = options.rounds.value_or(zipf ? kDefaultZipfRounds : usual);
  if (!zipf && workload.rounds > readers) {
    return bad_input("--rounds: after {} rounds every site has every object", readers);
  }
  if (options.writer.value_or("random") != "random") {
    const Result<std::size_t> writer = find_site(graph, *options.writer);
    if (!writer) {
      return writer.error().within("--writer");
    }
    workload.writer = *writer;
  }
  return workload;
}

// Everything but the measurements.
Result<Results> describe(const RunOptions& options, const PlannedNetwork& planned) {
  const Graph& graph = planned.graph;
  if (graph.sites.size() < 2 || graph.sites.size() > kMaxSites) {
    return bad_input("an experiment takes 2 to {} sites, not {}", kMaxSites, graph.sites.size());
  }
  Results results{.topology = fs::path(options.topology).filename()};
  Experiment& experiment = results.experiment;
  FOG_ASSIGN(experiment.workload, workload_of(options, graph));
  if (options.faults) {
    FOG_ASSIGN(results.fault_script,
               read_text_file(*options.faults, {.max_bytes = kMaxScriptBytes}));
  } else if (options.partition) {
    results.fault_script = partition_script(experiment.workload.rounds);
  }
  auto faults = parse_faults(results.fault_script, graph, experiment.workload.rounds);
  if (!faults) {
    return faults.error().within(options.faults.value_or(""));
  }
  experiment.faults = *std::move(faults);
  experiment.routes = std::make_shared<Routes>(graph);
  experiment.root = planned.tree.root;
  experiment.concurrency =
      options.concurrency.value_or(default_concurrency(*experiment.routes, experiment.workload));
  return results;
}

// An empty result means the simulated network.
Result<std::optional<Emulation>> choose_network(const std::string& wanted, std::size_t sites) {
  const auto chosen = [](std::optional<Emulation> emulation, const std::string& text) {
    fmt::print(stderr, "network: {}\n", text);
    return emulation;
  };
  if (wanted == "simulated") {
    return chosen(std::nullopt, wanted);
  }
  if (wanted != "auto") {
    const Emulation emulation = wanted == "netem" ? Emulation::netem : Emulation::userspace;
    if (const Status usable = EmulatedNetwork::available(emulation); !usable) {
      return failed("the {} network is not available here: {}", wanted, usable.error().message());
    }
    return chosen(emulation, wanted);
  }
  if (sites > kMaxSitesToEmulateUnasked) {
    return chosen(std::nullopt, fmt::format("simulated, as there are {} sites", sites));
  }
  if (EmulatedNetwork::available(Emulation::netem)) {
    return chosen(Emulation::netem, "netem");
  }
  const Status usable = EmulatedNetwork::available(Emulation::userspace);
  return usable ? chosen(Emulation::userspace, "userspace, as this kernel has no netem")
                : chosen(std::nullopt, fmt::format("simulated ({})", usable.error().message()));
}

// Sites keep every copy until their system's last trial has ended.
Status check_room(const Experiment& experiment, const std::optional<fs::path>& scratch) {
  constexpr double kRecordBytes = 512;
  const Workload& workload = experiment.workload;
  const std::size_t copies = std::min(workload.rounds + 1, experiment.routes->site_count());
  const double needed = (static_cast<double>(workload.object_bytes) + kRecordBytes) *
                        static_cast<double>(workload.objects * workload.trials) *
                        static_cast<double>(copies);
  std::error_code problem;
  const std::uint64_t room = scratch ? fs::space(*scratch, problem).available
                                     : ::sysconf(_SC_PHYS_PAGES) * ::sysconf(_SC_PAGESIZE);
  if (problem) {
    return bad_input("--scratch {}: {}", scratch->native(), problem.message());
  }
  if (needed > 0.8 * static_cast<double>(room)) {
    return bad_input(
        "the copies would take {}, too much for {} ({}): lower --objects, --trials or --rounds",
        format_size(needed), scratch ? scratch->native() : "this machine's memory",
        format_size(static_cast<double>(room)));
  }
  return ok();
}

Status check_can_skew(const std::vector<Fault>& faults) {
  const auto skews = [](const Fault& fault) {
    return std::holds_alternative<Fault::Skew>(fault.action);
  };
  return std::ranges::any_of(faults, skews) ? status_of(find_faketime()) : ok();
}

Status prepare_output(const fs::path& directory) {
  std::error_code problem;
  fs::create_directories(directory, problem);
  if (problem) {
    return bad_input("--out {}: {}", directory.native(), problem.message());
  }
  FOG_TRY(ReplacementFile::create(directory / "reads.csv"));
  return check_gnuplot();
}

}  // namespace

Result<Preparation> prepare(const RunOptions& options) {
  Preparation prepared;
  FOG_ASSIGN(prepared.systems, systems_of(options));
  FOG_ASSIGN(const PlannedNetwork planned, plan_network(options.topology, options.tree));
  prepared.tree = planned.tree;
  FOG_ASSIGN(prepared.results, describe(options, planned));
  FOG_ASSIGN(prepared.emulation, choose_network(options.network, planned.graph.sites.size()));
  const Experiment& experiment = prepared.results.experiment;
  FOG_TRY(check_room(experiment,
                     prepared.emulation ? std::optional<fs::path>(options.scratch) : std::nullopt));
  FOG_TRY(prepared.emulation ? check_can_skew(experiment.faults) : ok());
  FOG_TRY(prepare_output(options.out));
  return prepared;
}

}  // namespace fog::lab
