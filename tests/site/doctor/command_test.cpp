#include <sys/socket.h>

#include <csignal>

#include <nlohmann/json.hpp>

#include "fog/clusters/probes.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;
using testing::ContainsRegex;

class Doctor : public testing::Test {
 protected:
  // What is not ok, as lines of "level check: text advice". `clock` is an offset for faketime.
  std::string findings(const std::string& site, const std::string& clock = "") const {
    std::vector<std::string> command{built_program("fog"), "doctor", cluster.directory(site),
                                     "--json"};
    if (!clock.empty()) {
      command.insert(command.begin(), {"env", "ASAN_OPTIONS=verify_asan_link_order=0", "faketime",
                                       "--exclude-monotonic", "-f", clock});
    }
    const ProcessOutput output = run_process(command).value();
    const auto report = nlohmann::json::parse(output.out);
    std::string lines;
    for (const auto& finding : report.at("findings")) {
      if (finding.at("level") != "ok") {
        const auto text = [&](const char* key) { return finding.at(key).get<std::string>(); };
        lines += fmt::format("{} {}: {} {}\n", text("level"), text("check"), text("text"),
                             text("advice"));
      }
    }
    EXPECT_EQ(output.exit_code, lines.find("problem ") == std::string::npos ? 0 : 1) << lines;
    return lines;
  }

  std::string file(const std::string& site, const std::string& name) const {
    return cluster.directory(site) + "/" + name;
  }

  RealCluster cluster{"a,b,5\nb,c,5\n", {"--root", "a"}};
};

TEST_F(Doctor, FindsNothingWrongWithAHealthySiteRunningOrNot) {
  cluster.start({"a", "b"});
  const auto files = [&] {
    return std::distance(fs::directory_iterator(cluster.directory("c")), {});
  };
  const auto before = files();
  EXPECT_THAT(findings("c"), testing::MatchesRegex("warning site: it is not running[^\n]*\n"));
  EXPECT_EQ(files(), before);

  cluster.start({"c"});
  for (const char* site : {"a", "b", "c"}) {
    EXPECT_EQ(findings(site), "");
  }
  const std::string text = cluster.fog("c", {"doctor"}).out;
  for (const char* line :
       {"ok +settings +c is under b", "ok +certificates", "ok +ports .* are open",
        "ok +reach +ancestor b answers in", "ok +reach +ancestor a", "ok +clock"}) {
    EXPECT_THAT(text, ContainsRegex(line));
  }
}

TEST_F(Doctor, IsNotTakenForTheSiteWhoseKeysItUses) {
  cluster.start({"b"});
  findings("a");
  EXPECT_THAT(cluster.log("b"), testing::Not(ContainsRegex("a answers again|refused a conn")));
  const std::string metrics =
      run_process({"curl", "-q", "--silent", "--noproxy", "*",
                   cluster.client("b").status().value().monitor + "/metrics"})
          .value()
          .out;
  EXPECT_THAT(metrics, ContainsRegex("fog_ready 1"));
  EXPECT_THAT(metrics, testing::Not(ContainsRegex("received_bytes_total.peer=\"a\". [1-9]")));
}

TEST_F(Doctor, NamesTheLineOfAWrongSetting) {
  cluster.set("c", "quota_mib", "'much'");
  write_file(file("c", "cluster.toml"), "").value();
  const std::string found = findings("c");
  EXPECT_THAT(found, ContainsRegex("problem settings: .*site.toml:[0-9]+: quota_mib must be"));
  EXPECT_THAT(found, ContainsRegex("problem settings: .*cluster.toml.* Copy cluster.toml"));
  EXPECT_TRUE(complains(run_fog({"doctor", cluster.directory()}), 2, "name one of the sites"));
}

TEST_F(Doctor, NoticesSettingsThatDifferOrAwaitARestart) {
  cluster.set("a", "locator", "'dht'");
  cluster.start();
  const PortRange ports;
  cluster.set("c", "s3_port", std::to_string(ports.first()));
  cluster.set("c", "s3_certificate", "'site.crt'");
  cluster.set("c", "s3_private_key", "'ca.crt'");
  const std::string found = findings("c");
  EXPECT_THAT(found, ContainsRegex("problem settings: a has the locator \"dht\""));
  EXPECT_THAT(found, ContainsRegex("problem settings: s3_certificate and s3_private_key: the key"));
  EXPECT_THAT(found, ContainsRegex("warning ports: .*not listening .* for S3 .*restarted"));
}

TEST_F(Doctor, ChecksKeysAndDates) {
  EXPECT_THAT(findings("c", "+3640d"),
              ContainsRegex("warning certificates: .* ends on .*site renew"));
  EXPECT_THAT(findings("c", "+3660d"), ContainsRegex("problem certificates: .* ended on "));
  EXPECT_THAT(findings("c", "-30d"), ContainsRegex("warning clock: .* clock is behind"));
  fs::permissions(file("c", "site.key"), fs::perms::others_read, fs::perm_options::add);
  EXPECT_THAT(findings("c"), ContainsRegex("warning certificates: .* chmod 600"));
  write_file(file("c", "site.key"), content_of(file("b", "site.key"))).value();
  EXPECT_THAT(findings("c"), ContainsRegex("problem certificates: .*key does not belong"));
  write_file(file("c", "site.crt"), content_of(file("b", "site.crt"))).value();
  EXPECT_THAT(findings("c"), ContainsRegex("problem certificates: .*not have the key"));
  fs::remove(file("c", "ca.crt"));
  EXPECT_THAT(findings("c"), ContainsRegex("problem certificates: .*ca.crt: No such file"));
}

TEST_F(Doctor, NamesPortsThatCannotBeHad) {
  const Address own = read_cluster_file(file("c", "cluster.toml"))->address(2);
  const Fd taken = bind_to_loopback(SOCK_DGRAM, own.dns_port);
  cluster.set("c", "monitor_port", std::to_string(own.rpc_port));
  cluster.set("c", "s3_listen", "'192.0.2.1'");
  const std::string found = findings("c");
  EXPECT_THAT(found, ContainsRegex("problem ports: .*DNS over UDP: Address already in use"));
  EXPECT_THAT(found, ContainsRegex("problem ports: RPC and the monitor both have"));
  EXPECT_THAT(found, ContainsRegex("problem ports: .*for S3: Cannot assign .*s3_listen"));
}

TEST_F(Doctor, TellsAStoppedAncestorFromASilentOne) {
  cluster.set("c", "silence_ms", "1000");
  cluster.start({"a"});
  cluster.process("a").signal(SIGSTOP);
  const std::string found = findings("c");
  EXPECT_THAT(found, ContainsRegex("problem reach: ancestor b .*refused Start b"));
  EXPECT_THAT(found, ContainsRegex("problem reach: ancestor a .*no answer .*firewalls"));
}

TEST_F(Doctor, NoticesAnAncestorThatRefusesItsQueries) {
  cluster.set("c", "listen", "'127.0.0.6'");
  cluster.start({"a", "b"});
  EXPECT_THAT(findings("c"), ContainsRegex("ancestor a answers over RPC, but not over DNS.*NAT"));
}

TEST_F(Doctor, NoticesASiteOfAnotherClusterAtAnAncestorsAddress) {
  const Address root = read_cluster_file(file("c", "cluster.toml"))->address(0);
  const std::string other = cluster.scratch() / "other";
  ASSERT_EQ(run_fog({"init", cluster.scratch() / "topology", "--dir", other, "--base-port",
                     std::to_string(root.rpc_port)})
                .exit_code,
            0);
  fs::remove_all(cluster.directory("a"));
  fs::rename(other + "/a", cluster.directory("a"));
  cluster.start({"a"});
  EXPECT_THAT(findings("c"), ContainsRegex("ancestor a .*TLS.* What listens there is not a"));
}

TEST_F(Doctor, MeasuresTheClockAgainstOtherSites) {
  cluster.start();
  EXPECT_THAT(findings("c", "+10m"), ContainsRegex("warning clock: this host is 10 minutes ahead"));
  EXPECT_THAT(findings("a", "-1h"),
              ContainsRegex("problem clock: this host is 60 minutes behind b"));
}

TEST_F(Doctor, PassesOnWhatTheRunningSiteReports) {
  cluster.set("c", "quota_mib", "2");
  cluster.start();
  cluster.put("c", noise(2 * kMiB - 50'000, 1));
  EXPECT_TRUE(
      eventually([&] { return findings("c").starts_with("problem site: the site is full"); }));
}

}  // namespace
}  // namespace fog
