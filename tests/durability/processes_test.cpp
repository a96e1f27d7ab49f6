// Real sites, through the command line.

#include <filesystem>
#include <set>

#include <nlohmann/json.hpp>

#include "fog/clusters/real_cluster.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

using testing::HasSubstr;

std::string site_name(int number) {
  return fmt::format("site{}", number);
}

class RealSites : public testing::Test {
 protected:
  void start(const std::string& topology, int sites) {
    cluster.emplace(topology);
    for (int number = 1; number <= sites; ++number) {
      cluster->set(site_name(number), "repair_grace_s", "1");
    }
    cluster->start();
  }

  std::string fog(int site, std::vector<std::string> arguments, std::string_view input = {}) {
    const ProcessOutput output = cluster->fog(site_name(site), std::move(arguments), input);
    EXPECT_EQ(output.exit_code, 0) << output.err;
    return output.out;
  }

  nlohmann::json report(int site, std::vector<std::string> arguments) {
    arguments.emplace_back("--json");
    return nlohmann::json::parse(fog(site, std::move(arguments)));
  }

  void put_some(std::initializer_list<std::size_t> sizes) {
    for (const std::size_t size : sizes) {
      const int writer = static_cast<int>(objects.size()) + 1;
      fog(writer, {"put", "-", fmt::format("vault/{}", size), "--sync"},
          objects.emplace_back(noise(size, size)));
    }
  }

  // Each read's cached copy is dropped, so that the next cannot lean on it.
  void expect_readable(int site) {
    for (const std::string& content : objects) {
      const std::string cid = cid_of(content).text();
      for (const std::string& name : {fmt::format("vault/{}", content.size()), cid}) {
        EXPECT_TRUE(reads_as(fog(site, {"get", name}), content));
        cluster->client(site_name(site)).settle(cid_of(content), 100ms).value();
        cluster->fog(site_name(site), {"unpin", cid, "--drop"});
      }
    }
  }

  void destroy(int site) {
    cluster->kill(site_name(site));
    std::filesystem::remove_all(cluster->directory(site_name(site)) + "/data");
  }

  bool counts(int site, const std::string& figure, std::size_t count) {
    return eventually([&] { return report(site, {"status"})[figure] == count; });
  }

  bool has_only_shards(int site, const std::string& key) {
    return eventually([&] { return report(site, {"stat", key})["copies"].empty(); });
  }

  std::optional<RealCluster> cluster;
  std::vector<std::string> objects;
};

TEST_F(RealSites, FourPlusTwoOutlivesTwoLossesAndAfterRepairTwoMore) {
  start(RealCluster::renater8(), 8);
  fog(1, {"bucket", "create", "vault", "--erasure", "4+2"});
  put_some({4096, 300'000, 9 * kMiB + 1});
  ASSERT_TRUE(has_only_shards(8, "vault/300000"));
  ASSERT_TRUE(has_only_shards(8, "vault/9437185"));
  const nlohmann::json stat = report(8, {"stat", "vault/9437185"});
  EXPECT_EQ(stat["health"], "safe");
  ASSERT_EQ(stat["shards"].size(), 6U);
  EXPECT_THAT(fog(8, {"stat", "vault/9437185"}), HasSubstr("5 of 4+2 at site"));
  const std::string shard = stat["shards"][5]["cid"];
  EXPECT_TRUE(eventually([&] { return cluster->fog("site8", {"locate", shard}).exit_code == 0; }));

  destroy(3);
  destroy(6);
  expect_readable(8);
  ASSERT_TRUE(counts(8, "objects_safe", 3));
  destroy(1);
  destroy(2);
  expect_readable(7);
  EXPECT_EQ(fog(4, {"get", "vault/9437185", "--offset", "5000000", "--length", "10"}),
            objects[2].substr(5'000'000, 10));
  EXPECT_TRUE(complains(cluster->fog("site4", {"put", "-", "vault/more", "--sync"}, noise(kMiB, 1)),
                        4, "stored here, but"));

  destroy(4);
  EXPECT_TRUE(complains(cluster->fog("site5", {"get", "vault/300000"}), 4, "unavailable"));
  EXPECT_EQ(report(5, {"stat", "vault/300000"})["health"], "lost");
}

TEST_F(RealSites, WipedSitesComeBackAndAreFilledAgain) {
  start("site1,site2,1\nsite1,site3,1\n", 3);
  fog(1, {"bucket", "create", "vault", "--erasure", "2+1"});
  put_some({3 * kMiB});
  ASSERT_TRUE(has_only_shards(2, "vault/3145728"));
  for (const int site : {1, 2, 3}) {
    destroy(site);
    cluster->start({site_name(site)});
    ASSERT_TRUE(
        eventually([&] { return report(site, {"status"})["object_bytes"] >= 3 * kMiB / 2; }));
    ASSERT_TRUE(counts(site, "objects_safe", 1));
  }
  expect_readable(1);
}

TEST_F(RealSites, SixCopiesOutliveFiveOfTen) {
  std::string topology;
  for (int number = 2; number <= 10; ++number) {
    topology += fmt::format("site{},site{},1\n", number / 2, number);
  }
  start(topology, 10);
  fog(1, {"bucket", "create", "vault", "--copies", "6"});
  put_some({10, 2 * kMiB});
  const nlohmann::json copies = report(2, {"stat", "vault/2097152"})["copies"];
  ASSERT_EQ(copies.size(), 6U);
  std::set<int> sites{1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
  for (std::size_t index = 0; index < 5; ++index) {
    const int site = std::stoi(copies[index]["site"].get<std::string>().substr(4));
    destroy(site);
    sites.erase(site);
  }
  expect_readable(*sites.begin());
}

TEST_F(RealSites, PoliciesAreShownChangedAndRefused) {
  start("site1,site2,1\nsite1,site3,1\n", 3);
  const auto refuses = [&](std::vector<std::string> options, const std::string& why) {
    options.insert(options.begin(), {"bucket", "create", "vault"});
    return complains(cluster->fog("site1", options), 2, why);
  };
  EXPECT_TRUE(refuses({"--erasure", "4+2"}, "4+2 shards need 6 sites"));
  EXPECT_TRUE(refuses({"--erasure", "4"}, "such as 4+2"));
  EXPECT_TRUE(refuses({"--copies", "0"}, "nothing would be kept"));
  EXPECT_TRUE(refuses({"--copies", "-1"}, "negative"));
  EXPECT_TRUE(refuses({"--placement", "nearest"}, "two-choices"));
  EXPECT_TRUE(
      complains(cluster->fog("site1", {"bucket", "set", "vault", "--copies", "1"}), 3, "vault"));

  fog(1, {"bucket", "create", "vault"});
  EXPECT_THAT(fog(2, {"bucket", "ls"}), HasSubstr("2 copies"));
  std::filesystem::create_directory(cluster->scratch() / "folder");
  cluster->scratch().write("folder/file", noise(100'000, 1));
  fog(1, {"put", cluster->scratch() / "folder", "vault/", "--sync"});
  EXPECT_EQ(report(1, {"stat", "vault/file"})["copies"].size(), 2U);

  fog(3, {"bucket", "set", "vault", "--erasure", "2+1", "--placement", "ring"});
  EXPECT_TRUE(has_only_shards(2, "vault/file"));
  EXPECT_EQ(report(3, {"bucket", "ls"})[0]["placement"], "ring");
  fog(3, {"bucket", "set", "vault", "--erasure", "none", "--copies", "3"});
  EXPECT_TRUE(eventually([&] { return report(2, {"stat", "vault/file"})["shards"].empty(); }));
  EXPECT_TRUE(counts(2, "objects_safe", 1));
}

}  // namespace
}  // namespace fog
