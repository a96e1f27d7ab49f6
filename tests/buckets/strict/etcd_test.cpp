// Real sites, with real etcd processes as the arbiter.

#include <atomic>
#include <csignal>
#include <future>
#include <thread>

#include <gmock/gmock.h>

#include "etcd_cluster.hpp"
#include "fog/client/bucket.hpp"
#include "fog/testing/matchers.hpp"
#include "history.hpp"

namespace fog {
namespace {

constexpr const char* kFiveSites = "a,b,1\na,c,1\nb,d,1\nb,e,1\n";

ProcessOutput create_with(const RealCluster& cluster, const std::string& urls) {
  return cluster.fog("a", {"bucket", "create", "jobs", "--etcd", urls});
}

void await_bucket(const RealCluster& cluster, const std::string& site) {
  Client client = cluster.client(site);
  ASSERT_TRUE(eventually([&] { return find_bucket(client, "jobs").has_value(); }));
}

Result<std::string> value_of(Bucket& bucket, const std::string& key) {
  Result<Version> version = bucket.stat(key);
  if (!version && version.error().code() == Code::not_found) {
    return std::string();
  }
  FOG_TRY(version);
  return version->attributes["value"];
}

Status swap_value(Bucket& bucket, const std::string& key, const std::string& from,
                  const std::string& to, const std::string& request_id = "") {
  Change change{.key = key, .attributes = {{"value", to}}, .only_if = {.absent = from.empty()}};
  if (!from.empty()) {
    change.only_if.content = Cid::of(Cid::Codec::raw, from);
  }
  const auto fill = [&](ContentWriter& writer) { return writer.append(to); };
  return status_of(bucket.write({change}, fill, {.request_id = request_id}));
}

// A write without an answer is repeated under its id, so that each is counted once.
void add_ten(const RealCluster& cluster, const std::string& site, std::atomic<int>& total) {
  Client client = cluster.client(site);
  Bucket bucket(client, "jobs");
  for (int added = 0, tries = 0; added < 10 && tries < 2000; ++tries) {
    Result<std::string> value = std::string();
    ASSERT_TRUE(eventually([&] {
      value = value_of(bucket, "counter");
      return value.has_value();
    }));
    const std::string next = std::to_string(value->empty() ? 1 : std::stoi(*value) + 1);
    Status swapped;
    EXPECT_TRUE(eventually([&] {
      swapped = swap_value(bucket, "counter", *value, next, fmt::format("{}-{}", site, tries));
      return !fails_with(swapped, Code::unavailable);
    }));
    added += swapped ? 1 : 0;
    total += swapped ? 1 : 0;
  }
}

void count_to_fifty(const RealCluster& cluster, const std::function<void()>& midway) {
  std::atomic<int> total = 0;
  {
    std::vector<std::jthread> clients;
    clients.reserve(5);
    for (const char* site : {"a", "b", "c", "d", "e"}) {
      await_bucket(cluster, site);
      clients.emplace_back([&, site] { add_ten(cluster, site, total); });
    }
    EXPECT_TRUE(eventually([&] { return total >= 5; }));
    midway();
  }
  EXPECT_EQ(total, 50);
  EXPECT_EQ(cluster.fog("c", {"get", "jobs/counter"}).out, "50");
}

TEST(RealCounter, EndsAtFiftyThoughTheHomeIsKilled) {
  RealCluster cluster(kFiveSites);
  cluster.start();
  ASSERT_EQ(cluster.fog("a", {"bucket", "create", "jobs", "--strict"}).exit_code, 0);
  count_to_fifty(cluster, [&] {
    cluster.kill("a");
    cluster.start({"a"});
  });
}

TEST(RealCounter, EndsAtFiftyThoughEtcdsLeaderIsKilled) {
  EtcdCluster etcd(3);
  RealCluster cluster(kFiveSites);
  cluster.start();
  const std::size_t leader = etcd.leader();
  ASSERT_TRUE(eventually([&] { return create_with(cluster, etcd.urls()).exit_code == 0; }));
  count_to_fifty(cluster, [&] { etcd.kill(leader); });
}

void make_history(const RealCluster& cluster, const std::string& site, History& history,
                  const std::stop_token& stop) {
  Client client = cluster.client(site);
  Bucket bucket(client, "jobs");
  for (int count = 0; !stop.stop_requested(); ++count) {
    std::this_thread::sleep_for(20ms);
    const std::string key = fmt::format("k{}", count % 2);
    const std::size_t read = history.begin({key});
    const Result<std::string> value = value_of(bucket, key);
    history.end_read(read, value);
    if (value) {
      const std::string next = fmt::format("{}{}", site, count);
      const std::size_t write = history.begin({key, next, *value});
      history.end_write(write, swap_value(bucket, key, *value, next));
    }
  }
}

TEST(RealEtcd, HistoriesAreLinearizableWhileLeadersDieOrHangAndSitesCrash) {
  EtcdCluster etcd(3);
  RealCluster cluster("a,b,1\na,c,1\n");
  cluster.start();
  ASSERT_TRUE(eventually([&] { return create_with(cluster, etcd.urls()).exit_code == 0; }));
  History history;
  std::vector<std::jthread> clients;
  clients.reserve(3);
  for (const char* site : {"a", "b", "c"}) {
    await_bucket(cluster, site);
    clients.emplace_back(
        [&, site](const std::stop_token& stop) { make_history(cluster, site, history, stop); });
  }
  const auto go_on = [&] {
    const std::size_t before = history.answered();
    EXPECT_TRUE(eventually([&] { return history.answered() > before + 40; }));
  };
  go_on();
  const std::size_t killed = etcd.leader();
  etcd.kill(killed);
  go_on();
  etcd.start(killed);
  cluster.kill("a");
  go_on();
  cluster.start({"a"});
  const std::size_t hung = etcd.leader();
  etcd.signal(hung, SIGSTOP);
  go_on();
  etcd.signal(hung, SIGCONT);
  go_on();
  clients.clear();
  EXPECT_TRUE(history.is_linearizable());
}

TEST(RealEtcd, ABucketFollowsItsOwnEtcdAndNoOtherAndCanLeaveIt) {
  EtcdCluster etcd(1);
  const EtcdCluster other(1);
  RealCluster cluster(RealCluster::kPair);
  cluster.start();
  ASSERT_TRUE(eventually([&] { return create_with(cluster, etcd.urls()).exit_code == 0; }));
  await_bucket(cluster, "b");
  // More than one page of the log, and entries of nearly the largest size.
  cluster.stop("b");
  Client client = cluster.client("a");
  for (int round = 0; round < 20; ++round) {
    std::vector<Change> changes(round < 2 ? 35 : 1);
    for (std::size_t index = 0; index < changes.size(); ++index) {
      changes[index] = {.key = std::to_string(index),
                        .attributes = {{"", std::string(16'000, 'x')}}};
    }
    ASSERT_TRUE(succeeded(Bucket(client, "jobs").write(changes, [](auto&) { return ok(); })));
  }
  cluster.stop("a");
  cluster.start({"b"});
  EXPECT_THAT(cluster.fog("b", {"ls", "jobs/34"}).out, testing::EndsWith(" 34\n"));
  cluster.start({"a"});

  other.leader();
  EXPECT_TRUE(complains(cluster.fog("a", {"bucket", "set", "jobs", "--etcd", other.urls()}), 1,
                        "does not have the bucket's log"));
  const std::string longer = "http://127.0.0.1:1," + etcd.urls();
  EXPECT_EQ(cluster.fog("a", {"bucket", "set", "jobs", "--etcd", longer}).exit_code, 0);
  EXPECT_THAT(cluster.fog("a", {"bucket", "ls"}).out, testing::HasSubstr("strict, etcd " + longer));

  etcd.kill(0);
  EXPECT_EQ(cluster.fog("a", {"bucket", "set", "jobs", "--home", "b"}).exit_code, 0);
  EXPECT_EQ(cluster.fog("a", {"put", "-", "jobs/34", "--if-absent"}, "x").exit_code, 5);
}

TEST(RealEtcd, OrdersATupleSpace) {
  const EtcdCluster etcd(1);
  RealCluster cluster(RealCluster::kPair);
  cluster.start();
  ASSERT_TRUE(eventually([&] { return create_with(cluster, etcd.urls()).exit_code == 0; }));
  await_bucket(cluster, "b");
  const auto take_at = [&](const char* site) {
    return cluster.fog(site, {"tuple", "in", "jobs", "[null]", "--timeout", "60"}).out;
  };
  auto at_a = std::async(std::launch::async, take_at, "a");
  auto at_b = std::async(std::launch::async, take_at, "b");
  for (const char* tuple : {"[1]", "[2]"}) {
    EXPECT_EQ(cluster.fog("a", {"tuple", "out", "jobs", tuple}).exit_code, 0);
  }
  EXPECT_THAT(at_a.get() + at_b.get(), testing::AnyOf("[1]\n[2]\n", "[2]\n[1]\n"));
  EXPECT_EQ(cluster.fog("b", {"ls", "jobs"}).out, "");
}

TEST(RealEtcd, WithTlsEachSideChecksTheOther) {
  RealCluster cluster(RealCluster::kPair);
  const std::string certificate = cluster.scratch() / "etcd.crt";
  const std::string key = cluster.scratch() / "etcd.key";
  ASSERT_EQ(run_process({"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                         "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=etcd", "-addext",
                         "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate})
                .value()
                .exit_code,
            0);
  const EtcdCluster etcd(1, {"--cert-file=" + certificate, "--key-file=" + key,
                             "--client-cert-auth", "--trusted-ca-file=" + certificate});
  const auto restart_with = [&](const std::string& setting, const std::string& file) {
    cluster.stop("a");
    cluster.set("a", setting, '"' + file + '"');
    cluster.start({"a"});
  };
  cluster.start();
  EXPECT_TRUE(eventually([&] {
    return complains(create_with(cluster, etcd.urls()), 4, "certificate verify failed");
  }));
  restart_with("etcd_authority", certificate);
  EXPECT_EQ(create_with(cluster, etcd.urls()).exit_code, 4);
  cluster.set("a", "etcd_private_key", '"' + key + '"');
  restart_with("etcd_certificate", certificate);
  const std::string by_name = "https://localhost" + etcd.urls().substr(etcd.urls().rfind(':'));
  EXPECT_TRUE(complains(create_with(cluster, by_name), 4, "certificate verify failed"));
  EXPECT_TRUE(eventually([&] { return create_with(cluster, etcd.urls()).exit_code == 0; }));
  EXPECT_EQ(cluster.fog("a", {"put", "-", "jobs/k"}, "x").exit_code, 0);
}

}  // namespace
}  // namespace fog
