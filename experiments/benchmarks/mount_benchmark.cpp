// The measurements of experiments/benchmarks/mount that are too fine for a shell.

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <functional>
#include <memory>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include "fog/base/files.hpp"
#include "fog/base/time.hpp"
#include "fog/cli/command.hpp"
#include "fog/lab/addresses.hpp"
#include "fog/lab/emulated_network.hpp"
#include "fog/treegen/topology/topology_file.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

constexpr std::size_t kSmallFile = 4096;

Status save(const fs::path& path, std::string_view content) {
  FOG_ASSIGN(Fd file, open_file(path, O_WRONLY | O_CREAT | O_TRUNC));
  FOG_TRY(write_fully(file.get(), content));
  return ::close(file.release()) == 0 ? ok() : errno_error(path.native());
}

double percentile_ms(std::vector<Duration> times, std::size_t percent) {
  std::ranges::sort(times);
  return to_ms(times[times.size() * percent / 100]);
}

Status await(const std::string& what, const std::function<bool()>& condition) {
  for (const auto deadline = Clock::now() + 30s; !condition(); std::this_thread::sleep_for(200us)) {
    if (Clock::now() > deadline) {
      return failed("waited in vain for {}", what);
    }
  }
  return ok();
}

// Prints the median microseconds of a create and of a stat, in a small folder and in a large one.
Status compare_folders(const fs::path& top) {
  constexpr std::array<std::size_t, 2> kEntries{100, 100'000};
  constexpr int kTrials = 2000;
  const auto entry = [&](std::size_t folder, std::size_t name) {
    return top / std::to_string(kEntries[folder]) / std::to_string(name);
  };
  for (const std::size_t folder : {0, 1}) {
    fs::create_directory(entry(folder, 0).parent_path());
    for (std::size_t name = 0; name < kEntries[folder]; ++name) {
      FOG_TRY(save(entry(folder, name), ""));
    }
  }
  std::mt19937 random(1);
  std::array<std::vector<Duration>, 2> creates;
  std::array<std::vector<Duration>, 2> stats;
  for (int trial = 0; trial < 2 * kTrials; ++trial) {
    const std::size_t folder = trial % 2;
    const fs::path old = entry(folder, random() % kEntries[folder]);
    const fs::path fresh = fmt::format("{}.{}", old.native(), trial);
    const auto start = Clock::now();
    FOG_TRY(save(fresh, fresh.native()));
    const auto created = Clock::now();
    if (struct stat status{}; ::stat(old.c_str(), &status) != 0) {
      return errno_error(old.native());
    }
    stats[folder].push_back(Clock::now() - created);
    creates[folder].push_back(created - start);
    fs::remove(fresh);
  }
  for (const auto& [name, times] : {std::pair("create", creates), std::pair("stat", stats)}) {
    fmt::print("{} {:.0f} {:.0f}\n", name, 1000 * percentile_ms(times[0], 50),
               1000 * percentile_ms(times[1], 50));
  }
  return ok();
}

Status run(const std::vector<std::string>& command) {
  FOG_ASSIGN(const ProcessOutput output, run_process(command));
  return output.exit_code == 0 ? ok() : failed("{}", output.err);
}

Status time_handovers(const fs::path& from, const fs::path& to) {
  std::vector<Duration> times;
  for (int trial = 0; trial <= 100; ++trial) {
    const std::string name = std::to_string(trial);
    const std::string content = fmt::format("{:{}}", trial, kSmallFile);
    FOG_ASSIGN(Fd file, open_file(from / name, O_WRONLY | O_CREAT));
    FOG_TRY(write_fully(file.get(), content));
    const auto start = Clock::now();
    file = Fd();
    FOG_TRY(await("a file to arrive", [&] {
      const Result<std::string> read = read_file(to / name, kSmallFile);
      return read && *read == content;
    }));
    times.push_back(Clock::now() - start);
  }
  fmt::print("{:.1f} {:.1f}\n", percentile_ms(times, 50), percentile_ms(times, 99));
  return ok();
}

// Prints the median and the 99th percentile, in ms, from the start of a close at one site until
// the other has read the file. The sites and their mounts end with this program.
Status measure_handover(const std::string& fog, const fs::path& work, double round_trip_ms) {
  fs::create_directory(work);
  fs::current_path(work);
  FOG_TRY(write_file("pair.csv", fmt::format("a,b,{}\n", round_trip_ms / 2)));
  FOG_TRY(write_file("hosts", fmt::format("a {}\nb {}\n", lab::host_of(0), lab::host_of(1))));
  FOG_TRY(run({fog, "init", "pair.csv", "--dir", "cluster", "--addresses", "hosts"}));
  FOG_ASSIGN(const Topology pair, read_topology("pair.csv"));
  FOG_ASSIGN(const lab::EmulatedNetwork network,
             lab::EmulatedNetwork::create(std::make_shared<lab::Routes>(pair.graph),
                                          lab::Emulation::userspace, 1));
  std::vector<Process> processes;
  for (const std::size_t site : {0, 1}) {
    const std::string directory = site == 0 ? "cluster/a" : "cluster/b";
    FOG_ASSIGN(Process server, network.site(site).start({fog, "serve", directory}, {}));
    processes.push_back(std::move(server));
  }
  FOG_TRY(await("the sites", [&] { return run({fog, "-s", "cluster/a", "ping"}).has_value(); }));
  FOG_TRY(run({fog, "-s", "cluster/a", "bucket", "create", "bench"}));
  for (const std::string site : {"a", "b"}) {
    fs::create_directory(site);
    FOG_ASSIGN(Process mount,
               Process::start({fog, "-s", "cluster/" + site, "mount", "bench", site, "-f"},
                              {.errors = STDERR_FILENO}));
    processes.push_back(std::move(mount));
    FOG_TRY(await("a mount", [&] { return fs::exists(site + "/.cid"); }));
  }
  return time_handovers("a", "b");
}

}  // namespace
}  // namespace fog

int main(int argc, char** argv) {
  std::string directory;
  std::string fog;
  double round_trip_ms = 0;
  fog::Command program = fog::Command::program("mount_benchmark", "Times calls on a mount.");
  fog::Command folders = program.subcommand("folders", "Compare a small folder with a large one");
  folders.option("DIR", directory, "An empty directory in a mount").required();
  folders.action([&] { return fog::compare_folders(directory); });
  fog::Command handover = program.subcommand("handover", "Pass small files between two sites");
  handover.option("FOG", fog, "The program, by its full path").required();
  handover.option("DIR", directory, "A directory to make and work in").required();
  handover.option("ROUND_TRIP_MS", round_trip_ms, "Between the sites").required();
  handover.action([&] { return fog::measure_handover(fog, directory, round_trip_ms); });
  return program.main(argc, argv);
}
