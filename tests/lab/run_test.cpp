#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <map>
#include <set>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "fog/lab/network_namespace.hpp"
#include "fog/testing/matchers.hpp"
#include "lab_run.hpp"

namespace fog::lab {
namespace {

using testing::HasSubstr;

struct Row {
  std::string system, trial, object, read_no, site, lookup_ms, read_ms, hops, limit_ms;
};

// Fails the test unless the run succeeds.
std::vector<Row> rows_of_run(const TempDir& dir, const std::vector<std::string>& arguments) {
  const ProcessOutput ran = run_process(lab_command(dir, arguments)).value();
  EXPECT_EQ(ran.exit_code, 0) << ran.err;
  std::vector<Row> rows;
  std::istringstream csv(ran.exit_code == 0 ? content_of(dir / "out/reads.csv") : "");
  std::string line;
  for (std::getline(csv, line); std::getline(csv, line);) {
    std::istringstream cells(line);
    Row& row = rows.emplace_back();
    for (std::string* cell : {&row.system, &row.trial, &row.object, &row.read_no, &row.site,
                              &row.lookup_ms, &row.read_ms, &row.hops, &row.limit_ms}) {
      std::getline(cells, *cell, ',');
    }
  }
  return rows;
}

double mean_of(const std::vector<Row>& rows, const std::string& system, std::string Row::* column) {
  double sum = 0;
  double count = 0;
  for (const Row& row : rows) {
    if (row.system == system) {
      sum += std::stod(row.*column);
      ++count;
    }
  }
  return sum / count;
}

// For each round: '+' if every read was served, '-' if none was, and '?' otherwise. Exactly the
// reads with a copy within reach must have been.
std::string served_by_round(const std::vector<Row>& rows) {
  std::string rounds;
  for (const Row& row : rows) {
    EXPECT_EQ(row.read_ms.empty(), row.limit_ms.empty()) << row.read_no << " at " << row.site;
    const char mark = row.read_ms.empty() ? '-' : '+';
    const std::size_t round = std::stoul(row.read_no);
    rounds.resize(std::max(rounds.size(), round), mark);
    rounds[round - 1] = rounds[round - 1] == mark ? mark : '?';
  }
  return rounds;
}

// The same experiments on real processes ("auto") and on virtual time.
class OnEachNetwork : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (const auto allowed = NetworkNamespace::create(); GetParam() == "auto" && !allowed) {
      FOG_SKIP_ON_THIS_MACHINE() << allowed.error().message();
    }
  }

  std::vector<Row> run(std::vector<std::string> arguments, const std::string& faults = "") {
    arguments.push_back("--network=" + GetParam());
    arguments.push_back("--faults=" + dir.write("faults", faults));
    std::vector<Row> rows = rows_of_run(dir, arguments);
    if (!rows.empty()) {
      EXPECT_EQ(content_of(dir / "out/report.html").find("<dd>simulated") != std::string::npos,
                GetParam() == "simulated");
    }
    return rows;
  }

  // Objects that site1 wrote, read once a round.
  std::vector<Row> read_from_site1(int rounds, const std::string& faults,
                                   const std::string& size = "4KiB") {
    return run({"--systems=tree", "--writer=site1", "--objects=6", "--trials=1", "--concurrency=6",
                "--size=" + size, "--rounds=" + std::to_string(rounds)},
               faults);
  }

  TempDir dir;
};

INSTANTIATE_TEST_SUITE_P(Lab, OnEachNetwork, testing::Values("auto", "simulated"),
                         [](const auto& network) { return network.param; });

TEST_P(OnEachNetwork, FirstReadsClimbToTheRootAsInThePaper) {
  // The links that an iterative and a recursive lookup cross, and the round trip to site1.
  const std::map<std::string, std::vector<std::string>> expected{
      {"site6", {"0", "0", "14.000"}}, {"site3", {"1", "1", "24.000"}},
      {"site5", {"1", "1", "22.000"}}, {"site8", {"1", "1", "24.000"}},
      {"site2", {"3", "2", "32.000"}}, {"site4", {"3", "2", "34.000"}},
      {"site7", {"3", "2", "24.000"}}};
  const std::vector<Row> rows = run({"--systems=tree,tree-recursive", "--writer=site1",
                                     "--objects=20", "--rounds=1", "--trials=2"});
  EXPECT_EQ(rows.size(), 80);
  std::set<std::string> readers;
  for (const Row& row : rows) {
    readers.insert(row.site);
    EXPECT_EQ(row.hops, expected.at(row.site)[row.system == "tree" ? 0 : 1]) << row.site;
    EXPECT_EQ(row.limit_ms, expected.at(row.site)[2]) << row.site;
  }
  EXPECT_EQ(readers.size(), 7);
}

TEST_P(OnEachNetwork, EverySystemServesEveryReadAndNoneBeatsTheLimit) {
  const std::vector<Row> rows = run({"--objects=4", "--trials=1"});
  std::map<std::string, std::set<std::pair<std::string, std::string>>> reads;
  for (const Row& row : rows) {
    reads[row.system].emplace(row.object, row.site);
    EXPECT_GE(std::stod(row.read_ms), std::stod(row.limit_ms));
    EXPECT_GE(std::stod(row.read_ms), std::stod(row.lookup_ms));
  }
  EXPECT_EQ(rows.size(), 5 * 28);
  EXPECT_EQ(reads["tree"].size(), 28);
  for (const char* system : {"tree-recursive", "dht1", "dht3", "dht6"}) {
    EXPECT_EQ(reads[system], reads["tree"]) << system;
  }
}

TEST_P(OnEachNetwork, APartitionFailsExactlyTheReadsWithNoCopyOnTheirSide) {
  const std::vector<Row> rows = run({"--systems=tree", "--writer=site1", "--objects=12",
                                     "--rounds=1", "--trials=1", "--concurrency=12"},
                                    "1 partition site3 site4");
  std::size_t cut_off = 0;
  for (const Row& row : rows) {
    const bool far_side = row.site == "site3" || row.site == "site4";
    cut_off += far_side ? 1 : 0;
    EXPECT_EQ(row.read_ms.empty(), far_side) << row.site;
    EXPECT_EQ(row.limit_ms.empty(), far_side) << row.site;
  }
  EXPECT_GT(cut_off, 0);
  EXPECT_LT(cut_off, 12);
}

TEST_P(OnEachNetwork, AStoppedWriterServesAgainOnceStarted) {
  const std::vector<Row> rows =
      run({"--systems=tree", "--writer=site1", "--objects=2", "--rounds=2", "--trials=2"},
          "1 stop site1\n2 start site1");
  EXPECT_EQ(rows.size(), 8);
  for (const Row& row : rows) {
    EXPECT_EQ(row.read_ms.empty(), row.read_no == "1");
  }
}

TEST_P(OnEachNetwork, AKilledWriterHasLostNothing) {
  EXPECT_EQ(served_by_round(read_from_site1(2, "1 kill site1\n2 start site1")), "-+");
}

TEST_P(OnEachNetwork, ACutOfOneWayFailsReadsUntilItHeals) {
  EXPECT_EQ(served_by_round(read_from_site1(2, "1 partition site1 >\n2 heal all")), "-+");
}

TEST_P(OnEachNetwork, DelayAndDuplicationOnlySlowReadsDown) {
  const std::vector<Row> rows =
      read_from_site1(1, "1 delay site1 site6 100ms\n1 duplicate all 50%");
  EXPECT_EQ(served_by_round(rows), "+");
  for (const Row& row : rows) {
    EXPECT_GE(std::stod(row.read_ms), 214);
  }
}

TEST_P(OnEachNetwork, AWipedWriterServesAgainFromItsBackup) {
  EXPECT_EQ(served_by_round(read_from_site1(2, "1 backup site1\n1 wipe site1\n1.99 restore site1")),
            "-+");
}

TEST_P(OnEachNetwork, CopiesAreFoundPastAWipedOrRestoredRoot) {
  const std::string script = "1 backup site6\n2 wipe site6\n3 restore site6\n3 stop site1";
  const std::vector<Row> rows = read_from_site1(3, script);
  EXPECT_THAT(served_by_round(rows), testing::MatchesRegex("[+][+][+?]"));
}

TEST_P(OnEachNetwork, DamagedBlocksAreNeverServedAndSoundOnesAre) {
  const std::string script = "1 backup site1\n1 damage site1\n2 restore site1\n3 damage site1";
  for (const char* size : {"4KiB", "100KiB"}) {
    EXPECT_EQ(served_by_round(read_from_site1(3, script, size)), "-++") << size;
  }
}

TEST_P(OnEachNetwork, AFullDiskServesAndReadsButKeepsNoCopy) {
  std::vector<std::string> command = lab_command(
      dir, {"--network=" + GetParam(), "--systems=tree", "--writer=a", "--objects=2",
            "--size=100KiB", "--workload=zipf", "--rounds=6", "--trials=1",
            "--faults=" + dir.write("faults", "1 fill a\n1 fill b\n4 free b\n4 kill a")});
  command[2] = dir.write("pair.csv", "a,b,1\n");
  const ProcessOutput ran = run_process(command).value();
  EXPECT_THAT(ran.out, testing::ContainsRegex("under a fault +6 +6 +100.0% +[1-6] +0\n"))
      << ran.err;
}

TEST_P(OnEachNetwork, ReadsGoOnWhileTheTreeChanges) {
  const std::vector<Row> rows = read_from_site1(3, "1.5 retree site4\n3.5 retree site2");
  EXPECT_EQ(served_by_round(rows), "+++");
  const auto at_new_root = std::ranges::find_if(
      rows, [](const Row& row) { return row.read_no == "2" && row.site == "site4"; });
  ASSERT_NE(at_new_root, rows.end());
  EXPECT_EQ(at_new_root->hops, "0");
}

TEST_P(OnEachNetwork, ClocksThatAreDaysApartFailNoRead) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "libfaketime cannot be loaded beside ASan";
#endif
  EXPECT_EQ(served_by_round(read_from_site1(2, "1 skew site1 -3d\n1 skew site6 +1h")), "++");
  EXPECT_EQ(served_by_round(read_from_site1(2, "1 skew site1 -30d")), "++")
      << "that is before its certificate was made";
}

TEST_P(OnEachNetwork, ThePartitionExperimentServesEveryCopyOnTheReadersSide) {
  std::vector<std::string> command =
      lab_command(dir, {"--network=" + GetParam(), "--systems=tree,tree-recursive", "--objects=30",
                        "--rounds=3", "--trials=1"});
  command[1] = "partition";
  const ProcessOutput ran = run_process(command).value();
  EXPECT_EQ(ran.exit_code, 0) << ran.err;
  for (const std::string system : {"tree", "tree-recursive"}) {
    EXPECT_THAT(ran.out,
                testing::ContainsRegex(
                    "\n" + system + " +under a fault +[0-9]+ +[0-9]+ +100.0% +[1-9][0-9]* +0\n"));
  }
  EXPECT_THAT(content_of(dir / "out/served.svg"), HasSubstr(">2*<"));
}

TEST_P(OnEachNetwork, ALargeObjectTakesAtLeastItsTimeOnTheWire) {
  const std::vector<Row> rows =
      run({"--systems=tree", "--size=5MiB", "--objects=1", "--rounds=1", "--trials=1"});
  ASSERT_EQ(rows.size(), 1);
  EXPECT_GE(std::stod(rows[0].read_ms), std::stod(rows[0].limit_ms) + 5 * 1048576 / 125e3);
}

// The figures are those of a model with instant servers; virtual time makes the run repeatable.
TEST(SimulatedRun, AgreesWithTheModelOfThePapersNetwork) {
  const TempDir dir;
  const std::vector<Row> rows = rows_of_run(
      dir, {"--network=simulated", "--systems=tree,tree-recursive", "--objects=100", "--trials=1"});
  EXPECT_NEAR(mean_of(rows, "tree", &Row::lookup_ms), 8.43, 0.05 * 8.43);
  EXPECT_NEAR(mean_of(rows, "tree", &Row::read_ms), 21.1, 0.05 * 21.1);
  EXPECT_NEAR(mean_of(rows, "tree", &Row::limit_ms), 12.4, 0.05 * 12.4);
  EXPECT_NEAR(mean_of(rows, "tree-recursive", &Row::read_ms), 12.7, 0.05 * 12.7);
}

TEST(SimulatedRun, RepeatsExactlyFromItsSeed) {
  const auto csv = [](const std::string& seed) {
    const TempDir dir;
    rows_of_run(dir,
                {"--network=simulated", "--systems=tree,dht3", "--objects=3", "--trials=1", seed});
    return content_of(dir / "out/reads.csv");
  };
  const std::string first = csv("--seed=1");
  EXPECT_EQ(csv("--seed=1"), first);
  EXPECT_NE(csv("--seed=2"), first);
}

TEST(SimulatedRun, ServesRepeatedZipfReadsFromTheSitesOwnCopy) {
  const TempDir dir;
  std::size_t local = 0;
  for (const Row& row : rows_of_run(dir, {"--network=simulated", "--systems=tree",
                                          "--workload=zipf", "--objects=10", "--trials=1"})) {
    EXPECT_EQ(row.limit_ms == "0.000", row.read_ms == "0.000");
    local += row.limit_ms == "0.000" ? 1 : 0;
  }
  EXPECT_THAT(local, testing::AllOf(testing::Gt(30), testing::Lt(100)));
}

TEST(SimulatedRun, RoutesAroundACutLink) {
  const TempDir dir;
  std::vector<std::string> command =
      lab_command(dir, {"--network=simulated", "--systems=tree", "--root=a", "--relax=1",
                        "--writer=a", "--objects=1", "--trials=1",
                        "--faults=" + dir.write("faults", "1 cut a b\n1 cut a c")});
  command[2] = dir.write("net.csv", "from,to,latency_ms\na,b,1\na,c,1\na,d,2\nd,b,2\nd,c,2\n");
  const ProcessOutput ran = run_process(command).value();
  EXPECT_THAT(ran.out, testing::ContainsRegex("\ntree +3 +0 ")) << ran.err;
}

TEST(Run, FallsBackToTheSimulationWithoutPrivilegesAndSaysSo) {
  const TempDir dir;
  const auto unprivileged = [&](const std::string& network) {
    std::vector<std::string> command =
        lab_command(dir, {network, "--systems=tree", "--objects=1", "--trials=1", "--json"});
    if (::geteuid() == 0) {
      command.insert(command.begin(), {"setpriv", "--bounding-set=-all", "--inh-caps=-all"});
    }
    return run_process(command).value();
  };
  const ProcessOutput fallen_back = unprivileged("--network=auto");
  EXPECT_EQ(fallen_back.exit_code, 0);
  EXPECT_THAT(fallen_back.err, HasSubstr("network: simulated (cannot make a network namespace"));
  EXPECT_THAT(fallen_back.out, HasSubstr(R"("network": "simulated")"));

  const ProcessOutput refused = unprivileged("--network=userspace");
  EXPECT_EQ(refused.exit_code, 1);
  EXPECT_THAT(refused.err, HasSubstr("takes root"));
}

TEST(Run, RefusesBadInputBeforeItWritesAnything) {
  const TempDir dir;
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"--systems=tree,chord", "'chord' is not a system"},
      {"--systems=tree,tree", "names tree twice"},
      {"--writer=site9", "--writer: the topology has no site"},
      {"--objects=0", "--objects"},
      {"--rounds=8", "after 7 rounds every site has every object"},
      {"--size=4", "8 bytes or more"},
      {"--size=100TiB", "the copies would take"},
      {"--faults=" + dir.write("faults", "1 cut site1 site2"), "faults: line 1: no link joins"}};
  for (const auto& [argument, message] : mistakes) {
    const ProcessOutput ran =
        run_process(lab_command(dir, {"--network=simulated", argument})).value();
    EXPECT_EQ(ran.exit_code, 2) << argument;
    EXPECT_THAT(ran.err, HasSubstr(message));
  }
  EXPECT_FALSE(std::filesystem::exists(dir / "out"));
}

}  // namespace
}  // namespace fog::lab
