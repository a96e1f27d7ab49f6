#include "fog/lab/experiment.hpp"

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "fog/lab/report.hpp"
#include "fog/lab/results.hpp"
#include "fog/testing/environment.hpp"
#include "fog/testing/matchers.hpp"
#include "graphs.hpp"

namespace fog::lab {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

// Notes what it is told to do. Every read asks b and then a, and those at `failing_site` fail.
struct ScriptedTestbed : Testbed {
  std::vector<std::string> calls;
  std::size_t failing_site = SIZE_MAX;
  double ms_between_starts = 10;
  double now_ms = 0;
  std::uint64_t bytes = 0;

  Status note(const std::string& call) {
    calls.push_back(call);
    return ok();
  }
  Status warm_connections() override { return note("warm"); }
  Status write(std::span<const Write> objects, const Tick& /*tick*/) override {
    return note(fmt::format("write {}", objects.size()));
  }
  Result<std::vector<Outcome>> read(std::span<const Read> reads, std::size_t /*concurrency*/,
                                    const Tick& /*tick*/) override {
    std::vector<Outcome> outcomes;
    for (const Read& read : reads) {
      outcomes.push_back({now_ms, now_ms + 5, {}, 2, 5, {read.site, kB, kA}});
      if (read.site == failing_site) {
        outcomes.back().failure = unavailable("cut off");
      }
      now_ms += ms_between_starts;
      bytes += 100;
    }
    if (!reads.empty()) {
      calls.push_back(fmt::format("read {}", reads.size()));
    }
    return outcomes;
  }
  Result<bool> settle(Duration timeout) override {
    calls.emplace_back(timeout > 1s ? "settle" : "settle briefly");
    return true;
  }
  Status wait(Duration /*time*/) override { return note("wait"); }
  Status set_routes(std::shared_ptr<const Routes> routes) override {
    return note(routes->connected(kA, kD) ? "heal" : "cut");
  }
  Status set_tree(const Tree& tree) override { return note(fmt::format("root {}", tree.root)); }
  Status start(std::size_t /*site*/, Duration clock_error) override {
    return note(clock_error == 0s ? "start" : "start skewed");
  }
  Status stop(std::size_t /*site*/) override { return note("stop"); }
  Status kill(std::size_t /*site*/) override { return note("kill"); }
  Status change_disk(std::size_t /*site*/, DiskChange /*change*/) override { return note("disk"); }
  Status set_disk_full(std::size_t /*site*/, bool full) override {
    return note(full ? "fill" : "free");
  }
  Result<std::vector<std::uint64_t>> lane_bytes() override { return std::vector(8, bytes); }
};

Results run(const Workload& workload, ScriptedTestbed& testbed, const std::string& script = "",
            const std::string& system = "tree", const Graph& graph = kite()) {
  Results results{.topology = "kite.csv", .network = "simulated", .fault_script = script};
  results.experiment = {std::make_shared<Routes>(graph), kA, workload,
                        parse_faults(script, graph, workload.rounds).value()};
  results.systems.push_back({system_named(system).value()});
  for (std::size_t trial = 0; trial < workload.trials; ++trial) {
    EXPECT_TRUE(succeeded(run_trial(results.experiment, trial, testbed, ok, results.systems[0])));
  }
  return results;
}

// With this seed the one object, written at a, is read at d, b and c in turn.
Workload one_object_read_at_d_b_c() {
  Workload workload{.objects = 1, .rounds = 3, .trials = 1, .writer = kA};
  const std::vector<std::vector<Read>> wanted{{{0, kD}}, {{0, kB}}, {{0, kC}}};
  while (plan_trial(workload, 4, 0).rounds != wanted) {
    ++workload.seed;
  }
  return workload;
}

std::string csv_of(const Results& results) {
  const TempDir dir;
  EXPECT_TRUE(succeeded(write_reads_csv(results, dir / "reads.csv")));
  return content_of(dir / "reads.csv");
}

TEST(Trial, GivesEachReadTheRoundTripToTheNearestCopySoFar) {
  ScriptedTestbed testbed;
  const Results results = run(one_object_read_at_d_b_c(), testbed);
  EXPECT_EQ(csv_of(results),
            "system,trial,object,read_no,site,lookup_ms,read_ms,hops,limit_ms\n"
            "tree,1,1,1,d,2.000,5.000,5,12.000\n"
            "tree,1,1,2,b,2.000,5.000,1,4.000\n"
            "tree,1,1,3,c,2.000,5.000,3,2.000\n");
  EXPECT_THAT(results.systems[0].lookups_at, ElementsAre(3, 2, 0, 0));
}

TEST(Trial, DoesNotCountACopyThatIsStillOnItsWay) {
  ScriptedTestbed testbed;
  testbed.ms_between_starts = 1;
  EXPECT_EQ(run(one_object_read_at_d_b_c(), testbed).systems[0].samples[2].limit_ms, 10);
}

TEST(Trial, CountsARecursiveLookupsHopsAlongItsChain) {
  ScriptedTestbed testbed;
  const Results results = run(one_object_read_at_d_b_c(), testbed, "", "tree-recursive");
  EXPECT_EQ(results.systems[0].samples[0].hops, 3);
}

TEST(Trial, LeavesOutCopiesThatAreCutOffOrStoppedAndTimesOfFailedReads) {
  ScriptedTestbed testbed;
  testbed.failing_site = kD;
  const Results results = run(one_object_read_at_d_b_c(), testbed, "1 cut c d\n3 stop b");
  EXPECT_THAT(csv_of(results), testing::EndsWith("tree,1,1,1,d,,,,\n"
                                                 "tree,1,1,2,b,2.000,5.000,1,4.000\n"
                                                 "tree,1,1,3,c,2.000,5.000,3,10.000\n"));
  EXPECT_FALSE(results.systems[0].first_failure) << "no copy was within its reach";
}

TEST(Trial, TellsReadsThatMissedACopyFromThoseThatHadNone) {
  ScriptedTestbed testbed;
  testbed.failing_site = kB;
  const Results results = run(one_object_read_at_d_b_c(), testbed, "1 cut c d\n3 heal all");
  EXPECT_EQ(results.systems[0].first_failure->message(), "trial 1, round 2, at b: cut off");
  EXPECT_THAT(
      served_table(results),
      ElementsAre(testing::_, ElementsAre("tree", "under a fault", "1", "0", "0.0%", "1", "1"),
                  ElementsAre("tree", "otherwise", "1", "1", "100.0%", "0", "0")));
}

TEST(Trial, KnowsWhichCopiesAFaultMayHaveCost) {
  // The last read is at c: 2 ms from d, 6 from b and 10 from a.
  const std::vector<std::pair<std::string, double>> limits{
      {"3 kill d\n3 start d", 2},
      {"1.9 kill d\n3 start d", 6},
      {"3 wipe d\n3 damage b", 10},
      {"1 backup d\n3 restore d", 6},
      {"2 backup d\n2 wipe d\n3 restore d", 2},
      {"1 fill d\n2 free d\n3 fill b\n3 fill a", 10}};
  for (const auto& [script, limit_ms] : limits) {
    ScriptedTestbed testbed;
    EXPECT_EQ(run(one_object_read_at_d_b_c(), testbed, script).systems[0].samples.at(2).limit_ms,
              limit_ms)
        << script;
  }
}

TEST(Trial, LeavesASiteAsItWasAroundAChangeOfItsDisk) {
  ScriptedTestbed testbed;
  run({.objects = 1, .rounds = 1, .trials = 1, .writer = kA}, testbed,
      "1 skew a +1h\n1 fill a\n1 damage a\n1 kill a\n1 free a\n1 wipe a\n1 retree d");
  EXPECT_THAT(std::vector(testbed.calls.begin() + 4, testbed.calls.begin() + 16),
              ElementsAre("stop", "start skewed", "fill", "stop", "free", "disk", "fill",
                          "start skewed", "kill", "free", "disk", "root 3"));
}

TEST(Trial, SettlesBetweenRoundsInjectsFaultsOnTimeAndHealsTheNetwork) {
  ScriptedTestbed testbed;
  run({.objects = 4, .rounds = 2, .trials = 1, .writer = kA}, testbed,
      "1.25 cut c d\n2 stop a\n2 wait 1s");
  EXPECT_THAT(testbed.calls,
              ElementsAre("warm", "settle", "write 4", "settle", "read 1", "cut", "read 3",
                          "settle briefly", "stop", "wait", "read 4", "settle briefly", "heal"));
}

TEST(Trial, AddsUpTheBytesOfEveryTrialAndNothingElse) {
  ScriptedTestbed testbed;
  testbed.bytes = 7;
  EXPECT_THAT(run({.objects = 5, .rounds = 1, .trials = 2}, testbed).systems[0].lane_bytes,
              testing::Each(1000));
}

TEST(Report, HasEverySectionAndNeedsNoOtherFile) {
  ScriptedTestbed testbed;
  const std::string html =
      render_report(run({.objects = 5, .rounds = 3, .trials = 2}, testbed, "2 cut c d")).value();
  for (const char* title : {"Means", "Under faults", "Round by round", "Sorted lookup times",
                            "Site by site", "Hops", "Load on the root", "Bytes per link"}) {
    EXPECT_THAT(html, HasSubstr(fmt::format("<h2>{}</h2>", title)));
  }
  EXPECT_THAT(html, HasSubstr(">Round 3<"));
  EXPECT_THAT(html, HasSubstr("<td>5.00 ± 0.00</td>"));
  EXPECT_THAT(html, Not(testing::ContainsRegex("<script|<link|<img|<\\?xml")));
}

TEST(Report, ShowsNamesAsTextWhateverIsInThem) {
  Graph graph = kite();
  graph.sites[kA].name = "<i>a_1";
  graph.sites[kB].name = "it's `echo x`\nexit";
  ScriptedTestbed testbed;
  const std::string html =
      render_report(run({.objects = 5, .trials = 1}, testbed, "", "tree", graph)).value();
  EXPECT_THAT(html, Not(HasSubstr("<i>")));
  EXPECT_THAT(html, HasSubstr(">&lt;i>a_1<"));
  EXPECT_THAT(html, HasSubstr(">it's `echo x` exit<"));
}

TEST(Report, IsWrittenEvenIfEveryReadFailed) {
  ScriptedTestbed testbed;
  testbed.failing_site = kD;
  Workload workload = one_object_read_at_d_b_c();
  workload.rounds = 1;
  EXPECT_THAT(render_report(run(workload, testbed)).value(),
              HasSubstr("<td>tree</td><td>1</td><td>1</td><td>-</td>"));
}

}  // namespace
}  // namespace fog::lab
