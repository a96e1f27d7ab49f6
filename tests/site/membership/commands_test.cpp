#include <atomic>
#include <filesystem>
#include <thread>

#include <nlohmann/json.hpp>

#include "fog/clusters/real_cluster.hpp"
#include "fog/clusters/s3_clients.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

// Real processes: a and c under b. The commands get a directory with the CA and no site in it, as
// when the sites are on other hosts.
class ChangeCommands : public testing::Test {
 protected:
  ChangeCommands() {
    fs::create_directory(office);
    for (const char* file : {"/ca.key", "/ca.crt", "/cluster.toml", "/new-site.toml"}) {
      fs::rename(cluster.directory() + file, office + file);
    }
    cluster.start();
  }

  ProcessOutput site(const std::string& verb, std::vector<std::string> arguments = {}) const {
    arguments.insert(arguments.begin(), {"site", verb, office});
    return run_fog(arguments);
  }
  static testing::AssertionResult says(const ProcessOutput& output, const std::string& text) {
    if (output.exit_code != 0 || output.out.find(text) == std::string::npos) {
      return testing::AssertionFailure() << output.exit_code << ": " << output.out << output.err;
    }
    return testing::AssertionSuccess();
  }
  void deploy(const std::string& name) {
    fs::rename(office + "/" + name, cluster.directory(name));
    cluster.start({name});
  }
  nlohmann::json status(const std::string& name) const {
    return nlohmann::json::parse(cluster.fog(name, {"status", "--json"}).out);
  }

  RealCluster cluster{"a,b,5\nb,c,3\n"};
  const std::string office = cluster.scratch() / "office";
};

TEST_F(ChangeCommands, ALostSiteThatTurnsUpAgainDoesNotRedialWithoutPause) {
  cluster.kill("c");
  ASSERT_EQ(site("remove", {"c", "--lost"}).exit_code, 0);
  cluster.set("c", "log_level", "\"debug\"");
  cluster.start({"c"});
  std::this_thread::sleep_for(3s);
  const std::string log = cluster.log("c");
  int connections = 0;
  for (std::size_t at = 0;
       (at = log.find("connection with b closed", at + 1)) != std::string::npos;) {
    ++connections;
  }
  EXPECT_GT(connections, 0);
  EXPECT_LT(connections, 100);
}

TEST_F(ChangeCommands, AddRetreeAndRemoveFailNoReadOrWrite) {
  const Cid pinned = cluster.put("b", "pinned at b");
  ASSERT_EQ(cluster.fog("b", {"bucket", "create", "own", "--sites", "b"}).exit_code, 0);
  ASSERT_EQ(cluster.fog("b", {"put", "-", "own/key"}, "only at b").exit_code, 0);
  std::atomic<int> rounds = 0;
  std::jthread traffic([&](const std::stop_token& stop) {
    for (Client reader = cluster.client("c"); !stop.stop_requested(); ++rounds) {
      const std::string content = fmt::format("round {}", rounds.load());
      EXPECT_TRUE(reads_as(reader.get(cluster.put("a", content)), content));
      std::this_thread::sleep_for(20ms);
    }
  });

  ASSERT_TRUE(says(site("add", {"d", "--link", "c:2"}), "Added d under c"));
  deploy("d");
  const std::string star = cluster.scratch().write("star", "d,a,1\nd,b,1\nd,c,1\n");
  EXPECT_TRUE(says(run_fog({"retree", office, star, "--dry-run"}), "d becomes the root"));
  EXPECT_EQ(status("a")["parent"], "b");
  EXPECT_TRUE(says(run_fog({"retree", office, star}), "Every site has generation 3"));
  EXPECT_EQ(status("a")["parent"], "d");
  EXPECT_TRUE(says(run_fog({"retree", office, "--measure", "--root", "b"}), "b becomes the root"));
  ASSERT_TRUE(says(site("remove", {"b", "--to", "d"}), "Removed b"));
  const int so_far = rounds;
  EXPECT_TRUE(eventually([&] { return rounds > so_far + 1; }));
  traffic = {};

  cluster.await_end("b");
  EXPECT_TRUE(complains(run_fog({"serve", cluster.directory("b")}), 2, "was removed"));
  EXPECT_TRUE(reads_as(cluster.client("a").get(pinned), "pinned at b"));
  EXPECT_EQ(cluster.fog("d", {"get", "own/key"}).out, "only at b");
}

TEST_F(ChangeCommands, LostSiteIsRefusedAlsoWhenItsNameIsUsedAgain) {
  const Cid pinned = cluster.put("c", "gone");
  EXPECT_TRUE(complains(site("remove", {"c", "--lost"}), 5, "c answers"));
  cluster.kill("c");
  EXPECT_TRUE(complains(site("remove", {"c"}), 4, "--lost"));
  const auto losses = nlohmann::json::parse(site("remove", {"c", "--lost", "--json"}).out);
  EXPECT_EQ(losses["objects"][0]["cid"], pinned.text());

  const auto is_refused = [&] {
    return fails_with(cluster.client("c").ping({"b"}).value().at(0).took, Code::unavailable);
  };
  cluster.start({"c"});
  EXPECT_TRUE(is_refused());
  // It logs after it has refused, and only one refusal in several seconds.
  EXPECT_TRUE(eventually([&] {
    return is_refused() &&
           cluster.log("b").find("which is not in the cluster") != std::string::npos;
  }));
  ASSERT_TRUE(says(site("add", {"c", "--link", "b:3"}), "Added c"));
  EXPECT_TRUE(is_refused());

  cluster.stop("c");
  fs::remove_all(cluster.directory("c"));
  deploy("c");
  EXPECT_TRUE(reads_as(cluster.client("a").get(cluster.put("c", "new c")), "new c"));
}

TEST_F(ChangeCommands, LeavingSiteHandsOverItsAccessKeysAndDropsUploadsOnlyIfForced) {
  ASSERT_TRUE(run_s3_clients(cluster, R"(
    fog -s cluster/a bucket create photos --sites a,c --copies 1
    echo whole | fog -s cluster/a put - photos/whole --sync
    version=$(aws s3api head-object --bucket photos --key whole --query VersionId --output text)
    id=$(aws s3api create-multipart-upload --bucket photos --key half --query UploadId --output text)
    part() { aws s3api upload-part --bucket photos --key half --upload-id "$id" --part-number 1 --body topology; }
    part
    refused "a has unfinished S3 uploads" fog site remove office a
    [[ $(fog site list office) != *leaving* ]]

    fog -s cluster/a key create late --bucket photos
    c=$(fog -s cluster/c status | awk '$1 == "pid" { print $2 }')
    kill -STOP "$c"
    refused "a is leaving" fog site remove office a --force --wait 0
    export AWS_MAX_ATTEMPTS=1
    refused leaving part
    refused leaving aws s3api create-multipart-upload --bucket photos --key other
    refused leaving aws s3api delete-object --bucket photos --key whole --version-id "$version"
    refused leaving fog -s cluster/a key create later --admin
    refused leaving fog -s cluster/a key rm late
    refused leaving fog -s cluster/a bucket set photos --copies 1
    kill -CONT "$c"

    refused "keep it with --cancel" fog site remove office a
    fog site remove office a --force
    has_key b late
    [[ $(fog -s cluster/c get photos/whole) == whole ]]
    [[ -z $(fog -s cluster/b pins; fog -s cluster/c pins) ]]
  )"));
  cluster.await_end("a");
}

TEST_F(ChangeCommands, OfflineSiteCatchesUpFromASiteThatItDoesNotKnow) {
  cluster.stop("c");
  EXPECT_TRUE(says(site("add", {"d", "--link", "c:2", "--link", "a:1ms", "--parent", "c"}),
                   "c will catch up"));
  cluster.stop("a");
  cluster.stop("b");
  cluster.start({"c"});
  deploy("d");
  EXPECT_TRUE(eventually([&] { return status("c")["generation"] == 2; }));
  const auto listed = nlohmann::json::parse(site("list", {"--json"}).out)["sites"];
  EXPECT_TRUE(listed[0]["generation"].is_null());
  EXPECT_EQ(listed[2]["generation"], 2);
}

TEST_F(ChangeCommands, RenewedCertificateIsInUseWithoutARestart) {
  const std::string key = content_of(cluster.directory("a") + "/site.key");
  const std::string old = content_of(cluster.directory("c") + "/site.crt");
  cluster.stop("c");
  ASSERT_TRUE(says(site("renew", {"--days", "30"}), "generation 2"));
  EXPECT_EQ(content_of(cluster.directory("a") + "/site.key"), key);

  const std::string renewed = content_of(cluster.directory("a") + "/site.crt");
  EXPECT_EQ(read_cluster_file(office + "/cluster.toml")->entry(0).certificate, renewed);
  const std::vector<std::string> connect{"openssl",  "s_client",
                                         "-connect", status("a")["rpc"],
                                         "-cert",    cluster.directory("b") + "/site.crt",
                                         "-key",     cluster.directory("b") + "/site.key"};
  EXPECT_THAT(run_process(connect).value().out, HasSubstr(renewed));

  cluster.start({"c"});
  EXPECT_TRUE(eventually([&] { return content_of(cluster.directory("c") + "/site.crt") != old; }));
  cluster.stop("c");
  cluster.start({"c"});
  EXPECT_TRUE(reads_as(cluster.client("c").get(cluster.put("a", "renewed")), "renewed"));
}

TEST_F(ChangeCommands, MovedSiteIsFoundAtItsNewAddress) {
  const Cid object = cluster.put("c", "moved");
  const PortRange ports;
  ASSERT_TRUE(says(site("move", {"c", "--address", fmt::format("127.0.0.9:{}", ports.first())}),
                   "Now start c"));
  cluster.stop("c");
  cluster.start({"c"});
  EXPECT_TRUE(reads_as(cluster.client("a").get(object), "moved"));
  cluster.stop("c");
}

TEST_F(ChangeCommands, AuthorityFromABackupBuildsOnWhatTheSitesHave) {
  const std::string backup = content_of(office + "/cluster.toml");
  ASSERT_TRUE(says(site("add", {"d", "--link", "c:2"}), "generation 2"));
  write_file(office + "/cluster.toml", backup).value();
  EXPECT_TRUE(says(site("add", {"e", "--link", "d:2"}), "generation 3"));
}

TEST_F(ChangeCommands, RefuseBadInputAndChangeNothing) {
  const std::string before = content_of(office + "/cluster.toml");
  EXPECT_TRUE(complains(site("add", {"a", "--link", "b:1"}), 2, "called a already"));
  EXPECT_TRUE(complains(site("add", {"d", "--link", "x:1"}), 2, "no site called \"x\""));
  for (const char* link : {"b", "b:", "b:-1", "b:nan", "b:1s"}) {
    EXPECT_TRUE(complains(site("add", {"d", "--link", link}), 2, "latency")) << link;
  }
  EXPECT_TRUE(complains(site("add", {"d", "--link", "b:1", "--address", "a b"}), 2, "HOST:PORT"));
  EXPECT_TRUE(complains(site("remove", {"a", "--to", "a"}), 2, "leaving itself"));
  EXPECT_TRUE(complains(site("remove", {"a", "--cancel"}), 2, "not leaving"));
  EXPECT_TRUE(complains(run_fog({"retree", office}), 2, "--measure"));
  const std::string pair = cluster.scratch().write("pair", RealCluster::kPair);
  EXPECT_TRUE(complains(run_fog({"retree", office, pair}), 2, "lacks c"));
  EXPECT_TRUE(complains(run_fog({"site", "list", cluster.directory("a")}), 2, "CA's key"));
  EXPECT_EQ(content_of(office + "/cluster.toml"), before);
  EXPECT_FALSE(fs::exists(office + "/d"));

  std::string edited = before;
  edited.replace(edited.find("latency_ms = 5"), 14, "latency_ms = 6");
  write_file(office + "/cluster.toml", edited).value();
  EXPECT_TRUE(complains(site("sync"), 2, "was edited"));
}

TEST(SeparateHosts, ChangeWhileSomeAreOfflineAndOthersReadAndWrite) {
  if (const ProcessOutput tried = run_process({"unshare", "--net", "--mount", "true"}).value();
      tried.exit_code != 0) {
    FOG_SKIP_ON_THIS_MACHINE() << tried.err;
  }
  const TempDir dir;
  const ProcessOutput ran =
      run_process({"env", "-C", dir.path(), "FOG=" + built_program("fog"), "unshare", "--net",
                   "--mount", "bash", source_file("tests/site/membership/hosts.sh")})
          .value();
  EXPECT_EQ(ran.exit_code, 0) << ran.out << ran.err;
}

}  // namespace
}  // namespace fog
