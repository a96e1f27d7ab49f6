#include <sys/socket.h>

#include <sstream>

#include "fog/clusters/s3_clients.hpp"
#include "fog/site/monitor/metrics.hpp"
#include "watching.hpp"

namespace fog {
namespace {

using testing::HasSubstr;

TEST(Metrics, CountReadsByWhereTheyWereAnswered) {
  for (const char* lookup : {"iterative", "recursive"}) {
    RealCluster cluster(kLineOfThree, {"--root", "a", "--lookup", lookup});
    cluster.start();
    const Cid far = cluster.put("a", noise(2 * kMiB, 1));
    const Cid near = cluster.put("b", "near");
    Client reader = cluster.client("c");
    ASSERT_TRUE(succeeded(reader.get(far)));
    ASSERT_TRUE(eventually([&] { return reader.settle(far).value(); }));
    ASSERT_TRUE(succeeded(reader.get(far)));
    ASSERT_TRUE(succeeded(reader.get(near)));
    ASSERT_TRUE(fails_with(reader.get(cid_of("nowhere")), Code::not_found));

    auto samples = scrape(cluster, "c");
    EXPECT_EQ(samples.at(R"(fog_read_duration_seconds_count{cache="miss"})"), 2);
    EXPECT_GT(samples.at(R"(fog_read_duration_seconds_sum{cache="miss"})"), 0);
    EXPECT_EQ(samples.at(R"(fog_read_duration_seconds_bucket{cache="hit",le="+Inf"})"), 1);
    EXPECT_EQ(samples.at(R"(fog_read_failures_total{cause="not_found"})"), 1);
    EXPECT_EQ(samples.at("fog_lookup_duration_seconds_count"), 3);
    EXPECT_EQ(samples.at(R"(fog_lookups_answered_total{server="c",level="0"})"), 0);
    EXPECT_EQ(samples.at(R"(fog_lookups_answered_total{server="b",level="1"})"), 1);
    EXPECT_EQ(samples.at(R"(fog_lookups_answered_total{server="a",level="2"})"), 1);
    EXPECT_EQ(samples.at("fog_lookups_unanswered_total"), 1);
    EXPECT_NEAR(samples.at(R"(fog_peer_received_bytes_total{peer="a"})"), 2.0 * kMiB, 10'000);
    EXPECT_NEAR(scrape(cluster, "a").at(R"(fog_peer_sent_bytes_total{peer="c"})"), 2.0 * kMiB,
                10'000);
    EXPECT_GT(samples.at("fog_cached_bytes"), 2 * kMiB - 1);
    EXPECT_EQ(samples.at("fog_disk_size_bytes"),
              std::filesystem::space(cluster.directory()).capacity);
  }
}

TEST(Metrics, CountReadsOverS3AndNotThoseOfRepair) {
  RealCluster cluster(RealCluster::kPair);
  cluster.start();
  ASSERT_TRUE(run_s3_clients(cluster, R"(
    fog -s cluster/a bucket create photos
    echo cat | fog -s cluster/a put - photos/cat --sync
    [[ $(s3cmd --quiet get s3://photos/cat -) == cat ]])"));
  const std::string reads = "fog_read_duration_seconds_count";
  EXPECT_EQ(scrape(cluster, "a").at(reads + R"({cache="hit"})"), 1);
  const auto at_holder = scrape(cluster, "b");
  EXPECT_EQ(at_holder.at("fog_fetched_blocks_total"), 1);
  EXPECT_EQ(at_holder.at(reads + R"({cache="miss"})"), 0);
}

TEST(Metrics, ShowAnIdleSiteThatItsParentIsDown) {
  RealCluster cluster(RealCluster::kPair, {"--root", "a"});
  cluster.start();
  const std::string up = R"(fog_peer_up{peer="a"})";
  EXPECT_TRUE(eventually([&] { return scrape(cluster, "b")[up] == 1; }));
  cluster.kill("a");
  EXPECT_TRUE(eventually([&] { return scrape(cluster, "b").at(up) == 0; }));
  EXPECT_EQ(fetch(monitor_of(cluster, "b") + "/readyz").status, 200) << "it works on alone";
}

TEST(Metrics, CoverEveryCounterAndAreAllDocumented) {
  const std::string manual = content_of(source_file("docs/reference/metrics.md"));
  for (const char* locator : {"tree", "dht"}) {
    RealCluster cluster(RealCluster::kPair, {"--locator", locator});
    cluster.start({"a"});
    const SiteStatus status = cluster.client("a").status().value();
    for (const auto& [figure, value] : status.figures) {
      EXPECT_TRUE(monitor::has_metric(figure)) << figure << " needs a row in monitor/metrics.cpp";
    }
    std::istringstream lines(fetch(status.monitor + "/metrics").body);
    int families = 0;
    for (std::string line; std::getline(lines, line);) {
      if (line.starts_with("# TYPE ")) {
        ++families;
        const std::string name = line.substr(7, line.rfind(' ') - 7);
        EXPECT_GT(occurrences(manual, "`" + name + "`"), 0) << name << " is not documented";
      }
    }
    EXPECT_GT(families, 40);
  }
}

class MonitorPort : public testing::Test {
 protected:
  RealCluster cluster{RealCluster::kPair};
};

TEST_F(MonitorPort, AnswersOnlyReads) {
  cluster.start({"a"});
  const std::string url = monitor_of(cluster, "a");
  EXPECT_EQ(fetch(url + "/healthz").body, "ok\n");
  EXPECT_EQ(fetch(url + "/readyz?verbose").body, "ok\n");
  EXPECT_EQ(fetch(url + "/../site.key", {"--path-as-is"}).status, 404);
  EXPECT_EQ(fetch(url + "/metrics", {"--data", "x"}).status, 405);
  EXPECT_THAT(fetch(url, {"--head"}).body,
              HasSubstr("Content-Security-Policy: default-src 'none'"));

  const Fd socket = connect_to_loopback(SOCK_STREAM, port_of(url));
  write_fully(socket.get(), "not HTTP\r\n\r\n").value();
  ::shutdown(socket.get(), SHUT_WR);
  EXPECT_THAT(read_until_closed(socket), testing::StartsWith("HTTP/1.1 400 "));
}

TEST_F(MonitorPort, IsPrivateUnlessConfigured) {
  cluster.set("a", "listen", "'127.0.0.5'");
  cluster.start({"a"});
  const std::string url = monitor_of(cluster, "a");
  const std::string elsewhere = fmt::format("http://127.0.0.5:{}", port_of(url));
  const std::vector<std::string> by_name{"--header", "Host: site.example"};
  EXPECT_EQ(fetch(url, {"--header", "Host: localhost:9000"}).status, 200) << "as through a tunnel";
  EXPECT_EQ(fetch(url, by_name).status, 403);
  EXPECT_EQ(fetch(elsewhere).status, 0);

  cluster.stop("a");
  cluster.set("a", "monitor_listen", "'127.0.0.5'");
  cluster.start({"a"});
  EXPECT_EQ(monitor_of(cluster, "a"), elsewhere);
  EXPECT_EQ(fetch(elsewhere, by_name).status, 200);

  cluster.stop("a");
  cluster.set("a", "monitor", "'off'");
  cluster.start({"a"});
  EXPECT_EQ(monitor_of(cluster, "a"), "");
  EXPECT_EQ(fetch(elsewhere).status, 0);
}

TEST_F(MonitorPort, ThatIsTakenIsNamed) {
  const PortRange ports;
  const Fd taken = bind_to_loopback(SOCK_STREAM, ports.first());
  ::listen(taken.get(), 1);
  cluster.set("a", "monitor_port", std::to_string(ports.first()));
  EXPECT_TRUE(
      complains(run_fog({"serve", cluster.directory("a")}), 1,
                fmt::format("the monitor on 127.0.0.1:{}: Address already", ports.first())));
}

}  // namespace
}  // namespace fog
