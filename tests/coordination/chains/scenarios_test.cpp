// The five scenarios of section 5 of Caetano, Vicente and Faria, "Design and Implementation of
// Distributed Applications 2021-2022". Where they sleep, a step here waits for a key.

#include <barrier>
#include <set>

#include "chain_sites.hpp"
#include "fog/client/bucket.hpp"
#include "fog/testing/content.hpp"

namespace fog {
namespace {

using testing::ElementsAre;
using testing::UnorderedElementsAre;

class Scenarios : public ChainSites {
 protected:
  // One client increments twice, and another `count` times in between.
  ChainRun interleave(std::size_t count) {
    set_up(kRow, {"b", "c", "d"});
    start();
    put("counter", "0\n");
    auto first = begin(chain_of({{"increment"}, {"pause", {"first"}}, {"increment"}}));
    await_pause("first");
    await_everywhere("paused/first");
    const ChainRun second = run(chain_of(std::vector<Chain::Step>(count, {"increment"})), "d");
    EXPECT_TRUE(succeeded(second.status));
    const std::string last = fmt::format("{}\n", count + 1);
    EXPECT_TRUE(eventually([&] { return get("counter") == last; }));
    resume("first");
    return first.get();
  }

  void await_everywhere(const std::string& key) {
    for (const char* site : {"b", "c", "d"}) {
      Client client = cluster->client(site);
      EXPECT_TRUE(eventually([&] { return Bucket(client, "work").stat(key).has_value(); }));
    }
  }
};

TEST_F(Scenarios, AChainReadsItsOwnVersionWhileAnotherWritesFewerThanAreKept) {
  const ChainRun first = interleave(4);
  EXPECT_TRUE(succeeded(first.status));
  EXPECT_THAT(first.outputs(), ElementsAre("1\n", "", "2\n"));
}

TEST_F(Scenarios, AChainStopsOnceItsVersionIsNoLongerKept) {
  const ChainRun first = interleave(5);
  ASSERT_EQ(first.steps.size(), 3);
  EXPECT_EQ(first.steps[2].ending, StepReport::Ending::version_gone);
  EXPECT_TRUE(fails_with(first.status, Code::condition_not_met,
                         fmt::format("version {} of work/counter, which the chain has used, is no "
                                     "longer kept",
                                     first.steps[0].keys.at(0).version)));
  EXPECT_EQ(get("counter"), "6\n");
}

// As there, each value is at six of the ten sites. Here the sites that crash are workers too.
TEST_F(Scenarios, TwoChainsGoOnWhileHalfOfTenSitesCrash) {
  set_up("a,b,1\nb,c,1\nc,d,1\nd,e,1\ne,f,1\nf,g,1\ng,h,1\nh,i,1\ni,j,1\nj,a,1\n",
         {"a", "b", "c", "d", "e", "f", "g", "h", "i", "j"});
  start({"--copies", "6"});
  const std::vector<std::string> doomed{"e", "b", "h", "f", "j"};

  // Each step adds a line to its chain's key. Once only five sites are left, the policy cannot be
  // met.
  const auto chain_on = [&](const std::string& key) {
    Chain chain = chain_of({script("echo 0 | fog put - work/" + key + " --sync")});
    for (std::size_t step = 1; step <= doomed.size(); ++step) {
      chain.steps.push_back(script(fmt::format(
          "fog get work/{0} >lines; echo {1} >>lines; fog put lines work/{0} {2} >cid; cat lines",
          key, step, step < doomed.size() ? "--sync" : "")));
    }
    return chain;
  };
  std::size_t crashed = 0;
  const std::function<void()> crash = [&] {
    if (crashed < doomed.size()) {
      cluster->kill(doomed[crashed++]);
    }
  };
  std::barrier between_steps(2, [&]() noexcept { crash(); });
  const auto client_at = [&](const std::string& site) {
    Client client = cluster->client(site);
    std::string last;
    const Status ran = run_chain(client, chain_on(site), [&](const StepReport& step) {
      last = step.output.text;
      between_steps.arrive_and_wait();
    });
    between_steps.arrive_and_drop();
    EXPECT_TRUE(succeeded(ran));
    return last;
  };
  auto other = std::async(std::launch::async, client_at, "d");
  EXPECT_EQ(client_at("a"), "0\n1\n2\n3\n4\n5\n");
  EXPECT_EQ(other.get(), "0\n1\n2\n3\n4\n5\n");
  EXPECT_EQ(crashed, 5);
}

TEST_F(Scenarios, OnlyOneOfTwoLoginsAtOnceSucceeds) {
  set_up(kRow, {"b", "d"});
  start({"--strict"});
  put("Bob", "out");
  const auto log_in_at = [&](const std::string& worker) {
    Chain chain = chain_of(
        {script(fmt::format("echo | fog put - work/ready/{}; {}/pause login", worker, operators())),
         script("printf in | fog put - work/Bob --if-match " + cid_of("out").text()),
         script("echo welcome")});
    chain.workers = {worker};
    return begin(chain, worker);
  };
  auto one = log_in_at("b");
  auto other = log_in_at("d");
  get("ready/b");
  get("ready/d");
  resume("login");

  std::vector<std::string> endings;
  for (const ChainRun& login : {one.get(), other.get()}) {
    endings.push_back(fmt::format("step {} exits {}", login.steps.size(),
                                  login.steps.back().exit_status.value_or(-1)));
  }
  EXPECT_THAT(endings, UnorderedElementsAre("step 3 exits 0", "step 2 exits 5"));
  EXPECT_EQ(get("Bob"), "in");
}

TEST_F(Scenarios, FiveChainsOfTenConditionalIncrementsLeaveTheLastFiveOfFifty) {
  const std::vector<std::string> sites{"a", "b", "c", "d", "e"};
  set_up(kRow + std::string("d,e,1\n"), sites);
  start({"--strict", "--keep-versions", "5"});
  put("counter", "0\n");

  std::vector<std::future<ChainRun>> clients;
  clients.reserve(sites.size());
  for (const std::string& site : sites) {
    clients.push_back(begin(chain_of(std::vector<Chain::Step>(10, {"increment-if"})), site));
  }
  std::set<std::string> values;
  for (std::future<ChainRun>& client : clients) {
    const ChainRun finished = client.get();
    EXPECT_TRUE(succeeded(finished.status));
    for (const std::string& value : finished.outputs()) {
      values.insert(value);
    }
  }
  EXPECT_EQ(values.size(), 50);

  Client client = cluster->client("a");
  const std::vector<Version> versions = Bucket(client, "work").versions("counter").value();
  std::vector<std::string> kept(versions.size());
  std::ranges::transform(versions, kept.begin(), [&](const Version& version) {
    return client.get(version.content.cid, {.holder = version.content.holder}).value();
  });
  EXPECT_THAT(kept, ElementsAre("50\n", "49\n", "48\n", "47\n", "46\n"));
}

}  // namespace
}  // namespace fog
