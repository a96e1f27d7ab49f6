// Real sites and commands whose clocks are wrong.

#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "fog/base/files.hpp"
#include "fog/clusters/real_cluster.hpp"
#include "fog/net/certificates.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

class WrongClock : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override {
#ifdef __SANITIZE_ADDRESS__
    GTEST_SKIP() << "libfaketime cannot be loaded beside ASan";
#endif
  }

  static ProcessOutput run_with_wrong_clock(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), built_program("fog"));
    return run_process(with_clock(GetParam(), std::move(arguments))).value();
  }

  void expect_sites_talk(const std::string& content) const {
    EXPECT_TRUE(reads_as(cluster.client("b").get(cluster.put("a", content)), content));
    EXPECT_TRUE(reads_as(cluster.client("a").get(cluster.put("b", content + '!')), content + '!'));
  }

  RealCluster cluster{RealCluster::kPair};
};

TEST_P(WrongClock, AtASiteKeepsItFromNoClientPeerOrAdministrator) {
  cluster.start({"b"}, GetParam());
  const Cid own = cluster.client("b").put("alone").value().cid;
  EXPECT_TRUE(reads_as(cluster.client("b").get(own), "alone"));

  cluster.start({"a"});
  expect_sites_talk("together");
  EXPECT_THAT(run_fog({"site", "renew", cluster.directory()}).out,
              testing::HasSubstr("Every site has generation 2"));
  EXPECT_TRUE(
      eventually([&] { return cluster.log("b").find("this host's clock") != std::string::npos; }));
  cluster.stop("b");
  cluster.start({"b"});
  expect_sites_talk("corrected");
}

TEST_P(WrongClock, AtTheAdministratorMakesCertificatesByTheSitesTime) {
  cluster.start();
  const ProcessOutput renewed =
      run_with_wrong_clock({"site", "renew", cluster.directory(), "--days", "30"});
  EXPECT_THAT(renewed.out, testing::HasSubstr("Every site has generation 2"));
  EXPECT_THAT(renewed.err, testing::HasSubstr("clock differs"));
  const Validity validity =
      validity_of(content_of(cluster.directory("b") + "/site.crt"), "b's").value();
  const auto now = std::chrono::system_clock::now();
  EXPECT_TRUE(validity.includes(now + std::chrono::days(29)));
  EXPECT_FALSE(validity.includes(now + std::chrono::days(31)));
  cluster.stop("b");
  cluster.start({"b"});
  expect_sites_talk("renewed");
}

TEST_P(WrongClock, AtTheAdministratorLocksNobodyOutWhenNoSiteAnswers) {
  EXPECT_EQ(run_with_wrong_clock({"site", "renew", cluster.directory(), "--days", "30"}).exit_code,
            4);
  cluster.start();
  EXPECT_EQ(run_fog({"site", "sync", cluster.directory()}).exit_code, 0);
  cluster.stop("b");
  cluster.start({"b"});
  expect_sites_talk("renewed");
}

TEST_P(WrongClock, AtATakerNeitherLengthensNorShortensItsLease) {
  cluster.start();
  ASSERT_EQ(cluster.fog("a", {"bucket", "create", "jobs", "--strict"}).exit_code, 0);
  const auto take = [&](const char* tuple, const char* seconds) {
    cluster.fog("a", {"tuple", "out", "jobs", tuple});
    return run_with_wrong_clock(
               {"-s", cluster.directory("a"), "tuple", "in", "jobs", tuple, "--lease", seconds})
        .exit_code;
  };
  ASSERT_EQ(take("[1]", "0.5"), 0);
  ASSERT_EQ(take("[2]", "3600"), 0);
  EXPECT_EQ(cluster.fog("b", {"tuple", "in", "jobs", "[1]", "--timeout", "30"}).out, "[1]\n");
  EXPECT_EQ(cluster.fog("b", {"tuple", "in", "jobs", "[2]", "--timeout", "0"}).exit_code, 3);
}

INSTANTIATE_TEST_SUITE_P(Clocks, WrongClock, testing::Values("+15y", "@1970-01-02 00:00:00"),
                         [](const testing::TestParamInfo<const char*>& clock) {
                           return clock.index == 0 ? "YearsAhead" : "Reset";
                         });

TEST(EndedCertificate, IsRefusedByOtherSitesAndCanStillBeRenewed) {
  RealCluster cluster(RealCluster::kPair);
  const Identity authority{content_of(cluster.directory() + "/ca.crt"),
                           content_of(cluster.directory() + "/ca.key")};
  const std::string file = cluster.directory("b") + "/site.crt";
  const Badge badge{"b", public_key_of(content_of(file)).value(), 1};
  write_file(
      file,
      renew_certificate(authority, badge, days_after(std::chrono::system_clock::now(), -2)).value())
      .value();
  cluster.start();
  const auto ping = [&] { return cluster.client("a").ping({"b"}).value().at(0).took; };
  EXPECT_TRUE(fails_with(ping(), Code::unavailable, "expired"));
  EXPECT_EQ(run_fog({"site", "renew", cluster.directory(), "b"}).exit_code, 0);
  EXPECT_TRUE(eventually([&] { return ping().has_value(); }));
}

}  // namespace
}  // namespace fog
