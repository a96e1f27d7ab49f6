#include <spdlog/spdlog.h>

#include "fog/base/service.hpp"
#include "fog/cli/command.hpp"
#include "fog/lab/interruption.hpp"
#include "fog/lab/run.hpp"

namespace fog::lab {
namespace {

void add_workload_options(Command& command, RunOptions& options) {
  command
      .option("--workload", options.workload, "Each site reads each object once, or by popularity")
      .one_of({"paper", "zipf"})
      .show_default();
  command.option("--zipf-exponent", options.zipf_exponent, "How steeply popularity falls")
      .value_name("S")
      .between(0, 10)
      .show_default();
  command
      .option("--objects", options.objects,
              options.partition ? "Objects per trial: 60"
                                : "Objects per trial: 1000, or fewer if they are large")
      .value_name("N")
      .between(1, 1e7);
  command.option("--size", options.size, "The size of each object")
      .value_name("SIZE")
      .show_default();
  command
      .option("--rounds", options.rounds,
              options.partition ? "Rounds of reads: up to 7, or 10 for zipf"
                                : "Rounds of reads: until all sites have read, or 10 for zipf")
      .value_name("N")
      .between(1, 1e5);
  command.option("--trials", options.trials, "Repetitions, each with new objects")
      .value_name("N")
      .between(1, 1e5)
      .show_default();
  command
      .option("--writer", options.writer, "Where objects are written; by default, at random sites")
      .value_name("SITE|random");
  command
      .option("--concurrency", options.concurrency,
              options.partition ? "Reads at a time: 30"
                                : "Reads at a time: 1 to 16 by default, by the round trips")
      .value_name("N")
      .between(1, 256);
  if (!options.partition) {
    command.option("--faults", options.faults, "A script of faults in links, sites and disks")
        .value_name("FILE");
  }
  command.option("--seed", options.seed, "Decides the writers, the readers and the content")
      .value_name("N")
      .show_default();
}

void define_experiment(Command command, RunOptions& options) {
  command.option("TOPOLOGY", options.topology, "Any file that fog treegen reads").required();
  command.option("--out", options.out, "Where to write reads.csv and report.html")
      .value_name("DIR")
      .required();
  command.option("--systems", options.systems, "By default tree,tree-recursive,dht1,dht3,dht6")
      .value_name("A,B")
      .comma_separated();
  command.option("--network", options.network, "netem and userspace run real processes, as root")
      .one_of({"auto", "netem", "userspace", "simulated"})
      .show_default();
  add_workload_options(command, options);
  command.option("--scratch", options.scratch, "Where real sites keep their data during the run")
      .value_name("DIR")
      .show_default();
  command.flag("--json", options.json, "Print the means as JSON");
  add_tree_options(command, options.tree);
  command.action([&] { return run(options); });
}

}  // namespace
}  // namespace fog::lab

int main(int argc, char** argv) {
  fog::allow_many_descriptors();  // Each site takes a namespace, a device and a few sockets.
  spdlog::set_level(spdlog::level::off);  // Simulated sites would log here.
  fog::Command program =
      fog::Command::program("fog-lab", "Experiments with many fog sites on one machine.");
  fog::lab::RunOptions options;
  fog::lab::define_experiment(
      program.subcommand("run", "Compare ways to locate objects on a topology"), options);
  // Reads that fail take seconds, so there are fewer, and more at once.
  fog::lab::RunOptions partition{.partition = true, .objects = 60, .trials = 5, .concurrency = 30};
  fog::lab::define_experiment(
      program.subcommand("partition", "Cut a topology in two, and count the reads that are served"),
      partition);
  const int exit_code = program.main(argc, argv);
  fog::lab::die_if_interrupted();
  return exit_code;
}
