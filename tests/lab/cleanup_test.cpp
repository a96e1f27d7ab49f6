#include <fcntl.h>

#include <chrono>
#include <csignal>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>
#include <system_error>
#include <thread>
#include <vector>

#include <gmock/gmock.h>

#include "fog/lab/network_namespace.hpp"
#include "fog/lab/scratch.hpp"
#include "fog/testing/matchers.hpp"
#include "lab_run.hpp"

namespace fog::lab {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using testing::IsEmpty;

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + 3min;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(20ms);
  }
  return true;
}

// The command lines of all processes that were given a path in one of `dir`'s scratch directories.
std::vector<std::string> processes_in(const TempDir& dir) {
  std::vector<std::string> found;
  for (const fs::directory_entry& process : fs::directory_iterator("/proc")) {
    std::string command;
    std::getline(std::ifstream(process.path() / "cmdline"), command);
    if (command.find(dir / "fog-lab.") != std::string::npos) {
      found.push_back(command);
    }
  }
  return found;
}

std::vector<fs::path> scratch_directories_in(const TempDir& dir) {
  std::vector<fs::path> found;
  for (const fs::directory_entry& entry : fs::directory_iterator(dir.path())) {
    if (entry.path().filename().string().starts_with("fog-lab.")) {
      found.push_back(entry.path());
    }
  }
  return found;
}

// A namespace lasts only as long as a process holds it, so no processes means no namespaces.
class RunWithRealSites : public testing::Test {
 protected:
  void SetUp() override {
    if (const auto allowed = NetworkNamespace::create(); !allowed) {
      FOG_SKIP_ON_THIS_MACHINE() << allowed.error().message();
    }
  }

  // Returns while the sites of a run are up, and would be for an hour.
  Process start_long_run() {
    const std::string faults = "--faults=" + dir_.write("faults", "1 wait 3600s");
    Process lab = Process::start(lab_command(dir_, {"--objects=2", faults}), {}).value();
    EXPECT_TRUE(eventually([&] { return sockets() == 8; }));
    EXPECT_GE(processes_in(dir_).size(), 8);
    return lab;
  }

  const TempDir& dir() const { return dir_; }

 private:
  std::size_t sockets() const {
    std::size_t count = 0;
    std::error_code ignored;
    for (const fs::path& scratch : scratch_directories_in(dir_)) {
      for (const fs::directory_entry& site : fs::directory_iterator(scratch / "sites", ignored)) {
        count += fs::exists(site.path() / "fog.sock", ignored) ? 1 : 0;
      }
    }
    return count;
  }

  TempDir dir_;
};

TEST_F(RunWithRealSites, LeavesNothingWhenItEnds) {
  const auto command = lab_command(dir(), {"--systems=tree", "--objects=1", "--trials=1"});
  EXPECT_EQ(run_process(command).value().exit_code, 0);
  EXPECT_THAT(processes_in(dir()), IsEmpty());
  EXPECT_THAT(scratch_directories_in(dir()), IsEmpty());
}

TEST_F(RunWithRealSites, LeavesNothingOnCtrlC) {
  Process lab = start_long_run();
  lab.signal(SIGINT);
  EXPECT_EQ(lab.wait(), 128 + SIGINT);
  EXPECT_THAT(processes_in(dir()), IsEmpty());
  EXPECT_THAT(scratch_directories_in(dir()), IsEmpty());
}

TEST_F(RunWithRealSites, LeavesNothingWhenKilled) {
  Process lab = start_long_run();
  lab.signal(SIGKILL);
  lab.wait();
  EXPECT_TRUE(eventually([&] { return processes_in(dir()).empty(); }));
  EXPECT_THAT(scratch_directories_in(dir()), IsEmpty());
}

TEST(InterruptedRun, KeepsTheTrialsThatItFinished) {
  const TempDir dir;
  const Fd log = open_file(dir / "log", O_WRONLY | O_CREAT).value();
  const auto command = lab_command(
      dir, {"--network=simulated", "--systems=tree,tree-recursive", "--objects=1", "--trials=300"});
  Process lab = Process::start(command, {.errors = log.get()}).value();
  ASSERT_TRUE(eventually(
      [&] { return content_of(dir / "log").find("tree-recursive: ") != std::string::npos; }));
  lab.signal(SIGINT);
  lab.wait();
  EXPECT_THAT(content_of(dir / "out/reads.csv"), testing::HasSubstr("\ntree,300,1,7,"));
}

TEST(Scratch, SweepsAwayWhatACrashLeftButNothingInUseOrForeign) {
  const TempDir dir;
  const auto in_use = Scratch::create_in(dir.path()).value();
  fs::copy(in_use->path(), dir / "fog-lab.crashed");
  fs::create_directory(dir / "fog-lab.results");

  const auto next = Scratch::create_in(dir.path()).value();
  EXPECT_THAT(scratch_directories_in(dir),
              testing::UnorderedElementsAre(in_use->path(), next->path(), dir / "fog-lab.results"));
}

}  // namespace
}  // namespace fog::lab
