#include <netinet/in.h>
#include <sys/socket.h>

#include "fog/clusters/probes.hpp"
#include "fog/site/cluster_file.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;

class ClusterCommands : public testing::Test {
 protected:
  void TearDown() override { EXPECT_EQ(run_fog({"down", cluster.directory()}).exit_code, 0); }

  ProcessOutput init(const std::string& directory, std::vector<std::string> options = {}) const {
    options.insert(options.begin(), {"init", cluster.scratch() / "topology", "--dir", directory});
    return run_fog(options);
  }

  RealCluster cluster{RealCluster::kPair};
};

TEST_F(ClusterCommands, UpAndDownMayBeRepeatedAndLoseNothing) {
  EXPECT_EQ(run_fog({"up", cluster.directory(), "--site", "b"}).out, "1 site up.\n");
  EXPECT_FALSE(Client::connect(cluster.directory("a")));
  EXPECT_EQ(run_fog({"up", cluster.directory()}).out, "2 sites up (1 already running).\n");
  Client client = cluster.client("b");
  const Cid object = cluster.put("a", "kept");

  EXPECT_EQ(run_fog({"down", cluster.directory()}).out, "2 sites stopped.\n");
  EXPECT_EQ(run_fog({"down", cluster.directory()}).out, "0 sites stopped.\n");
  EXPECT_TRUE(fails_with(client.get(object), Code::unavailable, "not running"));
  ASSERT_EQ(run_fog({"up", cluster.directory()}).exit_code, 0);
  EXPECT_TRUE(reads_as(client.get(object), "kept")) << "the client connects again by itself";
  EXPECT_TRUE(
      complains(run_fog({"up", cluster.directory(), "--site", "c"}), 2, "no site called c"));
}

TEST_F(ClusterCommands, DirectoryInUseIsRefusedAndItsSiteCarriesOn) {
  cluster.start({"a"});
  EXPECT_TRUE(complains(run_fog({"serve", cluster.directory("a")}), 1,
                        fmt::format("in use by process {}", cluster.process("a").pid())));
  EXPECT_TRUE(succeeded(cluster.client("a").put("still here")));
  cluster.stop("a");
}

TEST_F(ClusterCommands, PortInUseIsNamed) {
  const Address address = read_cluster_file(cluster.directory("a") + "/cluster.toml")->address(0);
  for (const auto& [type, port] : {std::pair(SOCK_STREAM, address.rpc_port),
                                   {SOCK_DGRAM, address.dns_port},
                                   {SOCK_STREAM, address.dns_port}}) {
    const Fd taken = bind_to_loopback(type, port);
    ::listen(taken.get(), 1);
    const std::string cause = fmt::format("127.0.0.1:{}: Address already in use", port);
    EXPECT_TRUE(complains(run_fog({"serve", cluster.directory("a")}), 1, cause));
    EXPECT_TRUE(complains(run_fog({"up", cluster.directory()}), 1, cause));
  }
  EXPECT_EQ(run_fog({"up", cluster.directory()}).out, "2 sites up (1 already running).\n");
}

TEST_F(ClusterCommands, InitOverwritesNothing) {
  const std::string key = content_of(cluster.directory("a") + "/site.key");
  EXPECT_TRUE(complains(init(cluster.directory()), 2, "already holds a cluster"));
  fs::remove(cluster.directory() + "/ca.key");
  EXPECT_TRUE(complains(init(cluster.directory()), 2, "already holds a cluster"));
  EXPECT_EQ(content_of(cluster.directory("a") + "/site.key"), key);

  const TempDir other;
  other.write("b", "someone's file");
  EXPECT_TRUE(complains(init(other.path()), 2, "/b is in the way"));
  EXPECT_EQ(std::distance(fs::directory_iterator(other.path()), {}), 1);
}

TEST_F(ClusterCommands, InitKeepsKeysPrivateAndTheAuthoritysOutOfTheSites) {
  constexpr fs::perms kOthers = fs::perms::group_all | fs::perms::others_all;
  EXPECT_EQ(fs::status(cluster.directory() + "/ca.key").permissions() & kOthers, fs::perms::none);
  EXPECT_EQ(fs::status(cluster.directory("a") + "/site.key").permissions() & kOthers,
            fs::perms::none);
  EXPECT_EQ(fs::status(cluster.directory("a")).permissions() & fs::perms::others_all,
            fs::perms::none);
  EXPECT_FALSE(fs::exists(cluster.directory("a") + "/ca.key"));
}

TEST_F(ClusterCommands, InitRefusesPortsThatCannotWork) {
  const std::string directory = cluster.scratch() / "other";
  const std::string addresses = cluster.scratch().write("addresses", "a,h,7000\nb,h,7002\n");
  EXPECT_TRUE(complains(init(directory, {"--addresses", addresses}), 2, "overlap"));
  EXPECT_TRUE(complains(init(directory, {"--base-port", "65533"}), 2, "beyond 65535"));
  EXPECT_FALSE(fs::exists(directory));
}

TEST_F(ClusterCommands, SitesRunFromAnywhereAtAddressesOfTheirOwn) {
  const PortRange ports;
  const std::string addresses = cluster.scratch().write(
      "addresses", fmt::format("a,localhost,{0}\nb,127.0.0.7,{0}\n", ports.first()));
  fs::remove_all(cluster.directory());
  ASSERT_EQ(init(cluster.directory(), {"--addresses", addresses}).exit_code, 0);
  // Far longer than a Unix socket's address may be.
  const std::string moved = cluster.scratch() / std::string(150, 'x');
  fs::rename(cluster.directory("b"), moved);

  cluster.start({"a"});
  ASSERT_EQ(run_fog({"up", moved}).exit_code, 0);
  const Cid object = cluster.put("a", "by name");
  EXPECT_EQ(run_fog({"-s", moved, "get", object.text()}).out, "by name");
  EXPECT_EQ(run_fog({"down", moved}).out, "1 site stopped.\n");
  cluster.stop("a");
}

}  // namespace
}  // namespace fog
