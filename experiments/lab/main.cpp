#include <sys/resource.h>

#include <spdlog/spdlog.h>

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
      .option("--objects", options.objects, "Objects per trial: 1000, or fewer if they are large")
      .value_name("N")
      .between(1, 1e7);
  command.option("--size", options.size, "The size of each object")
      .value_name("SIZE")
      .show_default();
  command
      .option("--rounds", options.rounds,
              "Rounds of reads: until all sites have read, or 10 for zipf")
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
              "Reads at a time: 1 to 16 by default, by the round trips")
      .value_name("N")
      .between(1, 256);
  command
      .option("--faults", options.faults, "A script that cuts links, drops packets and stops sites")
      .value_name("FILE");
  command.option("--seed", options.seed, "Decides the writers, the readers and the content")
      .value_name("N")
      .show_default();
}

void add_run_command(Command& program, RunOptions& options) {
  Command command = program.subcommand("run", "Compare ways to locate objects on a topology");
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

// Each site takes a namespace, a device and a few sockets.
void allow_many_descriptors() {
  if (rlimit files{}; ::getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &files);
  }
}

}  // namespace
}  // namespace fog::lab

int main(int argc, char** argv) {
  fog::lab::allow_many_descriptors();
  spdlog::set_level(spdlog::level::off);  // Simulated sites would log here.
  fog::Command program =
      fog::Command::program("fog-lab", "Experiments with many fog sites on one machine.");
  fog::lab::RunOptions options;
  fog::lab::add_run_command(program, options);
  const int exit_code = program.main(argc, argv);
  fog::lab::die_if_interrupted();
  return exit_code;
}
