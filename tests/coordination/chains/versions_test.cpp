// Which versions a chain's steps see.

#include "chain_sites.hpp"
#include "fog/client/bucket.hpp"
#include "fog/testing/content.hpp"

namespace fog {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class ChainVersions : public ChainSites {
 protected:
  void SetUp() override {
    set_up("a,b,1\na,c,1\n", {"b", "c"});
    start();
  }

  // At the site a, more quickly than the others can follow. The last is 499.
  void write_numbers() {
    Client client = cluster->client("a");
    Bucket bucket(client, "work");
    for (int number = 0; number < 500; ++number) {
      const auto fill = [&](ContentWriter& writer) {
        return writer.append(std::to_string(number));
      };
      ASSERT_TRUE(succeeded(bucket.write({{.key = "key"}}, fill, {.wait_for_disk = false})));
    }
  }

  // Two scripts, with `between` called after the first. The second starts once all sites have
  // what it did.
  ChainRun around(const std::string& first, const std::function<void()>& between,
                  const std::string& second) {
    return run(chain_of({script(first), script(second)}), "a", [&](const StepReport& step) {
      if (step.number == 1) {
        between();
        put("settled", "");
      }
    });
  }

  void remove(const std::string& key, bool purge = false) {
    std::vector<std::string> command{"rm", "work/" + key};
    if (purge) {
      command.emplace_back("--purge");
    }
    EXPECT_EQ(cluster->fog("a", command).exit_code, 0);
  }
};

TEST_F(ChainVersions, WhatWasReadStaysAndWhatWasNotMovesOn) {
  for (const char* key : {"replaced", "removed", "untouched"}) {
    put(key, "old ");
  }
  const auto change_all = [&] {
    put("replaced", "new ");
    remove("removed");
    put("untouched", "new ");
    put("absent", "new ");
  };
  const ChainRun ran = around(
      "fog get work/replaced; fog get work/removed; fog get work/absent 2>error || true",
      change_all, "for key in replaced removed untouched absent; do fog get work/$key; done");
  EXPECT_TRUE(succeeded(ran.status));
  EXPECT_THAT(ran.outputs(), ElementsAre("old old ", "old old new new "));
  ASSERT_EQ(ran.steps[0].keys.size(), 2);
  EXPECT_EQ(ran.steps[0].keys[0].key, "removed");
  EXPECT_FALSE(ran.steps[0].keys[0].written);
}

TEST_F(ChainVersions, AFolderIsReadAsTheChainLeftIt) {
  put("in/1", "one ");
  put("in/2", "two ");
  put("in/3", "three ");
  const auto change_all = [&] {
    put("in/1", "ONE ");
    remove("in/2");
    EXPECT_TRUE(
        eventually([&] { return cluster->fog("a", {"stat", "work/in/3"}).exit_code == 3; }));
    put("in/3", "THREE ");
    put("in/4", "FOUR ");
  };
  const std::string read_all = "fog get work/in/ -o in >totals; cat in/*";
  const ChainRun ran = around(read_all + "; fog rm work/in/3", change_all, read_all);
  EXPECT_TRUE(succeeded(ran.status));
  EXPECT_THAT(ran.outputs(), ElementsAre("one two three ", "one two FOUR "));
}

TEST_F(ChainVersions, AnOperatorCannotCarryOnPastALostVersion) {
  put("key", "old");
  const ChainRun ran =
      around("fog get work/key", [&] { remove("key", true); }, "fog get work/key || sleep 600");
  EXPECT_TRUE(
      fails_with(ran.status, Code::condition_not_met, "work/key, which the chain has used"));
}

TEST_F(ChainVersions, ALostVersionThatNoStepNeedsStopsNothing) {
  put("key", "old");
  const ChainRun ran = around(
      "fog get work/key", [&] { remove("key", true); },
      "printf new | fog put - work/key >cid; fog get work/key");
  EXPECT_THAT(ran.outputs(), ElementsAre("old", "new"));
}

TEST_F(ChainVersions, AFailedConditionLetsTheChainSeeWhatItLostTo) {
  put("key", "old ");
  const ChainRun ran = around(
      "fog get work/key", [&] { put("key", "new "); },
      fmt::format("fog get work/key; echo mine | fog put - work/key --if-match {} 2>error || "
                  "printf '%s ' $?; fog get work/key",
                  cid_of("old ").text()));
  EXPECT_THAT(ran.outputs(), ElementsAre("old ", "old 5 new "));
}

TEST_F(ChainVersions, AWorkerThatLagsWaitsForTheVersionsInsteadOfMissingThem) {
  Chain chain = chain_of({script("true"), script("printf new | fog put - work/key >cid 2>&1"),
                          script("fog get work/key")});
  put("key", "old");
  std::string lagging;
  const ChainRun ran = run(chain, "a", [&](const StepReport& step) {
    if (step.number == 1) {
      lagging = step.site;
      cluster->stop(lagging);
    } else if (step.number == 2) {
      cluster->start({lagging});
    }
  });
  ASSERT_TRUE(succeeded(ran.status));
  EXPECT_EQ(ran.steps[2].site, lagging);
  EXPECT_EQ(ran.outputs()[2], "new");
}

TEST_F(ChainVersions, TheFirstStepSeesWhatTheCallersSiteHasJustWritten) {
  write_numbers();
  EXPECT_THAT(run(chain_of({script("fog get work/key")})).outputs(), ElementsAre("499"));
}

TEST_F(ChainVersions, TheFirstStepSeesWhatTheCallersSiteWroteBeforeItRestarted) {
  cluster->stop("b");
  cluster->stop("c");
  write_numbers();
  cluster->stop("a");
  cluster->start();
  EXPECT_THAT(run(chain_of({script("fog get work/key")})).outputs(), ElementsAre("499"));
}

TEST_F(ChainVersions, LargeContentStreamsThroughBothWaysAtOnce) {
  const std::string content = noise(5'000'000, 1);
  put("large", content);
  const ChainRun ran = run(chain_of({script("fog get work/large | fog put - work/copy"),
                                     script("fog get work/copy --offset 3000000 | wc -c")}));
  EXPECT_THAT(ran.outputs(), ElementsAre(HasSubstr(cid_of(content).text()), "2000000\n"));
}

}  // namespace
}  // namespace fog
