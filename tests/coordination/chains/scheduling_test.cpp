#include <csignal>
#include <filesystem>

#include "chain_sites.hpp"

namespace fog {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::UnorderedElementsAre;

class Scheduling : public ChainSites {
 protected:
  static Chain idle_steps(std::size_t count) {
    return chain_of(std::vector(count, script("echo $FOG_STEP $FOG_WORKER")));
  }

  // Runs the chain, and calls `between` after its first step.
  ChainRun run_with(const Chain& chain, const std::function<void(const StepReport&)>& between) {
    return run(chain, "a", [&](const StepReport& step) {
      if (step.number == 1) {
        between(step);
      }
    });
  }
};

TEST_F(Scheduling, WorkersTakeTurns) {
  set_up(kRow, {"b", "c", "d"});
  start();
  const ChainRun ran = run(idle_steps(7));
  ASSERT_TRUE(succeeded(ran.status));
  const std::vector<std::string> sites = ran.sites();
  EXPECT_THAT(std::vector(sites.begin(), sites.begin() + 3), UnorderedElementsAre("b", "c", "d"));
  for (std::size_t index = 0; index < sites.size(); ++index) {
    EXPECT_EQ(sites[index], sites[index % 3]);
    EXPECT_EQ(ran.outputs()[index], fmt::format("{} {}\n", index + 1, sites[index]));
  }
}

TEST_F(Scheduling, OnlySitesWithTheOperatorAndTheBucketAndTheChainsConsentWork) {
  set_up(kRow, {"a", "b", "d"});
  std::filesystem::create_directory(cluster->directory("c") + "/none");
  cluster->set("c", "operators", "\"none\"");
  start({"--sites", "a,b,c"});
  const ChainRun from_outside = run(idle_steps(2), "d");
  EXPECT_THAT(from_outside.sites(), UnorderedElementsAre("a", "b"));

  Chain chain = idle_steps(2);
  chain.workers = {"b", "c", "d"};
  EXPECT_THAT(run(chain).sites(), ElementsAre("b", "b"));
  chain.workers = {"d"};
  EXPECT_TRUE(
      fails_with(run(chain).status, Code::not_found, "d: the bucket work is not held at d"));
  chain.workers = {"x"};
  EXPECT_TRUE(fails_with(run(chain).status, Code::bad_input, "x"));
}

TEST_F(Scheduling, NearestFollowsEachStepsInput) {
  set_up("a,b,1\nb,c,10\nc,d,1\n", {"b", "c"});
  start({"--copies", "1"});
  put("near", "at a");
  ASSERT_EQ(cluster->fog("d", {"put", "-", "work/far"}, "at d").exit_code, 0);
  ASSERT_TRUE(eventually([&] { return cluster->fog("a", {"stat", "work/far"}).exit_code == 0; }));

  Chain chain = chain_of({script("true"), script("echo made | fog put - work/made"), script("true"),
                          script("true"), script("true"), script("true")});
  chain.schedule = Chain::Schedule::nearest;
  chain.steps[1].input = "far";
  chain.steps[3].input = "near";
  chain.steps[5].input = "made";
  const ChainRun ran = run(chain);
  EXPECT_TRUE(succeeded(ran.status));
  EXPECT_THAT(ran.sites(), ElementsAre("b", "c", "c", "b", "b", "c"));

  cluster->kill("c");
  EXPECT_THAT(run(chain).sites(), ElementsAre("b", "b", "b", "b", "b", "b"));
}

TEST_F(Scheduling, AWorkerThatDiesOrHangsBetweenStepsIsPassedOverOnce) {
  set_up(kRow, {"b", "c", "d"});
  start();
  const ChainRun ran = run_with(idle_steps(5), [&](const StepReport& first) {
    std::vector<std::string> others{"b", "c", "d"};
    std::erase(others, first.site);
    cluster->kill(others[0]);
    cluster->process(others[1]).signal(SIGSTOP);
  });
  ASSERT_TRUE(succeeded(ran.status));
  EXPECT_THAT(ran.sites(), Each(ran.steps[0].site));
  EXPECT_EQ(ran.steps[1].passed_over.size(), 2);
  EXPECT_TRUE(ran.steps[2].passed_over.empty());
}

TEST_F(Scheduling, WithoutALiveWorkerTheChainIsUnavailable) {
  set_up(RealCluster::kPair, {"b"});
  start();
  const ChainRun ran = run_with(idle_steps(2), [&](const StepReport&) { cluster->kill("b"); });
  EXPECT_TRUE(
      fails_with(ran.status, Code::unavailable, "step 2, script: no worker can run it (b: "));
  EXPECT_EQ(ran.steps.at(1).ending, StepReport::Ending::not_run);
  EXPECT_TRUE(fails_with(run(idle_steps(1)).status, Code::unavailable, "no answer from b"));

  cluster->start({"b"});
  EXPECT_TRUE(succeeded(run(idle_steps(1)).status));
}

TEST_F(Scheduling, AStepWhoseWorkerDiesRunsAgainOnlyIfItIsRepeatable) {
  set_up("a,b,1\na,c,1\na,d,1\n", {"b", "c", "d"});
  start();
  auto once = begin(chain_of({{"pause", {"once"}}, script("true")}));
  cluster->kill(await_pause("once"));
  const ChainRun stopped = once.get();
  EXPECT_TRUE(fails_with(stopped.status, Code::unavailable, "it may have run in part"));
  ASSERT_EQ(stopped.steps.size(), 1);
  EXPECT_EQ(stopped.steps[0].ending, StepReport::Ending::lost);

  auto again = begin(chain_of({{.program = "pause", .arguments = {"again"}, .repeatable = true}}));
  const std::string dead = await_pause("again");
  cluster->kill(dead);
  resume("again");
  const ChainRun repeated = again.get();
  ASSERT_TRUE(succeeded(repeated.status));
  EXPECT_NE(repeated.steps[0].site, dead);
  ASSERT_EQ(repeated.steps[0].passed_over.size(), 1);
  EXPECT_EQ(repeated.steps[0].passed_over[0].site, dead);
}

TEST_F(Scheduling, ABusyWorkerIsPassedOverOrWaitedFor) {
  set_up("a,b,1\nb,c,1\n", {"b", "c"});
  cluster->set("b", "operators_at_once", "1");
  start();
  Chain chain = chain_of({{"pause", {"first"}}});
  chain.schedule = Chain::Schedule::nearest;
  auto first = begin(chain);
  ASSERT_EQ(await_pause("first"), "b");

  chain.steps = {script("fog stat work/resume/first >/dev/null 2>&1 && echo after || echo before")};
  const ChainRun elsewhere = run(chain);
  EXPECT_THAT(elsewhere.sites(), ElementsAre("c"));
  EXPECT_THAT(elsewhere.steps.at(0).passed_over.at(0).reason, HasSubstr("as many operators"));

  chain.workers = {"b"};
  auto waiting = begin(chain);
  chain.patience = 200ms;
  EXPECT_TRUE(fails_with(run(chain).status, Code::unavailable, "as many operators as it may"));
  resume("first");
  EXPECT_TRUE(succeeded(first.get().status));
  EXPECT_THAT(waiting.get().outputs(), ElementsAre("after\n"));
}

}  // namespace
}  // namespace fog
