#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "fog/clusters/real_cluster.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::HasSubstr;

TEST(DhtProcesses, FindObjectsBeforeAndAfterACrashOfEverySite) {
  const std::vector<std::string> sites{"a", "b", "c", "d", "e"};
  RealCluster cluster("a,b,1\nb,c,1\nc,d,1\nd,e,1\n", {"--locator", "dht", "--keepers", "2"});
  const auto total = [&](const std::string& figure) {
    std::uint64_t sum = 0;
    for (const std::string& site : sites) {
      sum += cluster.client(site).status().value().figures.at(figure);
    }
    return sum;
  };
  cluster.start();
  ASSERT_TRUE(eventually([&] { return total("records_unsent") == 0 && total("contacts") == 20; }));

  const std::string content = noise(2 * kMiB, 1);
  const Cid object = cluster.put("a", content);
  EXPECT_EQ(total("records"), 2);
  Trace trace;
  EXPECT_TRUE(reads_as(cluster.client("e").get(object, {.trace = &trace}), content));
  EXPECT_EQ(trace.asked.at(0).site, "e");
  EXPECT_TRUE(eventually([&] { return total("records") == 4; }));
  EXPECT_EQ(cluster.fog("c", {"get", cid_of("absent").text()}).exit_code, 3);

  for (const std::string& site : sites) {
    cluster.kill(site);
  }
  cluster.start({"b", "c", "d", "e"});
  EXPECT_TRUE(reads_as(cluster.client("b").get(object), content));
}

TEST(DhtProcesses, RefuseDnsQueries) {
  RealCluster cluster(RealCluster::kPair, {"--locator", "dht"});
  cluster.start({"a"});
  const std::string dns = cluster.client("a").status().value().dns;
  const std::size_t colon = dns.rfind(':');
  const Result<ProcessOutput> dig =
      run_process({"dig", "@" + dns.substr(0, colon), "-p", dns.substr(colon + 1),
                   cid_of("any").text() + ".fog", "TXT"});
  if (!dig) {
    GTEST_SKIP() << "dig is not installed";
  }
  EXPECT_THAT(dig->out, HasSubstr("status: REFUSED"));
}

TEST(DhtOptions, ThatMakeNoSenseAreRefusedByInit) {
  const TempDir scratch;
  const auto expect_refusal = [&](std::vector<std::string> options, const std::string& cause) {
    options.insert(options.begin(),
                   {"init", source_file("topologies/renater8.csv"), "--dir", scratch / "cluster"});
    const ProcessOutput init = run_fog(options);
    EXPECT_EQ(init.exit_code, 2);
    EXPECT_THAT(init.err, HasSubstr(cause));
    EXPECT_FALSE(std::filesystem::exists(scratch / "cluster"));
  };
  expect_refusal({"--locator", "dht", "--lookup", "recursive"}, "--lookup recursive");
  expect_refusal({"--keepers", "3"}, "--keepers needs --locator dht");
  expect_refusal({"--locator", "dht", "--keepers", "0"}, "--keepers");
  expect_refusal({"--locator", "dht", "--keepers", "21"}, "--keepers");
}

TEST(DhtOptions, ThatMakeNoSenseAreRefusedInTheSettings) {
  const RealCluster cluster(RealCluster::kPair, {"--locator", "dht"});
  cluster.set("a", "lookup", "\"recursive\"");
  cluster.set("b", "keepers", "0");
  for (const auto& [site, key] : {std::pair("a", "lookup"), std::pair("b", "keepers")}) {
    const ProcessOutput serve = run_fog({"serve", cluster.directory(site)});
    EXPECT_EQ(serve.exit_code, 2);
    EXPECT_THAT(serve.err, HasSubstr(key));
  }
}

}  // namespace
}  // namespace fog
