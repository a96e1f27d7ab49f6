#include <fcntl.h>

#include <nlohmann/json.hpp>

#include "fog/clusters/probes.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;
using testing::AllOf;
using testing::ContainsRegex;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Json status_of(const RealCluster& cluster, const std::string& site) {
  return Json::parse(cluster.fog(site, {"status", "--json"}).out);
}

TEST(ThePapersFigures, HoldForRealProcesses) {
  RealCluster cluster(RealCluster::renater8());
  cluster.start();
  const std::string content = noise(2 * kMiB + 5, 1);
  const ProcessOutput put = cluster.fog("site4", {"put", cluster.scratch().write("file", content)});
  ASSERT_EQ(put.exit_code, 0) << put.err;
  const std::string cid = put.out.substr(0, put.out.size() - 1);
  const Cid object = Cid::parse(cid).value();
  ASSERT_TRUE(cluster.client("site4").settle(object, 60s).value());

  EXPECT_THAT(dig_records(cluster, "site4", object), ElementsAre("holder=site4 via=site4"));
  EXPECT_THAT(dig_records(cluster, "site3", object), ElementsAre("holder=site4 via=site4"));
  EXPECT_THAT(dig_records(cluster, "site6", object), ElementsAre("holder=site4 via=site3"));
  for (const char* site : {"site1", "site2", "site5", "site7", "site8"}) {
    EXPECT_THAT(dig_records(cluster, site, object), IsEmpty()) << site;
  }

  const Json located = Json::parse(cluster.fog("site2", {"locate", cid, "--json"}).out);
  EXPECT_EQ(located["asked"], Json({"site2", "site5", "site6"}));
  EXPECT_EQ(located["holders"], Json({"site4"}));
  EXPECT_GT(located["ms"], 0);
  EXPECT_EQ(status_of(cluster, "site4")["blocks_served"], 0);

  const ProcessOutput first = cluster.fog("site2", {"get", cid, "--trace"});
  EXPECT_TRUE(reads_as(first.out, content));
  EXPECT_THAT(first.err, ContainsRegex("asked +site2 +no record\nasked +site5 .* ms +no record\n"
                                       "asked +site6 .* ms +held by site4\n"
                                       "served +site4 .* ms +2.0 MiB in 4 blocks\ntotal"));
  ASSERT_TRUE(cluster.client("site2").settle(object, 60s).value());

  const Json root_before = status_of(cluster, "site6");
  const ProcessOutput second =
      cluster.fog("site7", {"get", cid, "--json", "-o", cluster.scratch() / "copy"});
  EXPECT_TRUE(reads_as(content_of(cluster.scratch() / "copy"), content));
  EXPECT_EQ(Json::parse(second.err)["asked"], Json({"site7", "site5"}));
  EXPECT_EQ(Json::parse(second.err)["sources"][0]["site"], "site2");
  ASSERT_TRUE(cluster.client("site7").settle(object, 60s).value());
  EXPECT_EQ(status_of(cluster, "site6"), root_before) << "neither asked nor updated";
  EXPECT_THAT(dig_records(cluster, "site5", object),
              ElementsAre("holder=site2 via=site2", "holder=site7 via=site7"));
}

class Commands : public testing::Test {
 protected:
  Commands() { cluster.start(); }

  RealCluster cluster{RealCluster::kPair};
};

TEST_F(Commands, PutReadsStandardInputAndGetTakesARange) {
  EXPECT_EQ(cluster.fog("b", {"put", "-"}).out,
            "bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku\n");
  const Json stored = Json::parse(cluster.fog("b", {"put", "-", "--json"}, "0123456789").out);
  EXPECT_EQ(stored["size"], 10);
  EXPECT_EQ(cluster.fog("b", {"get", stored["cid"], "--offset", "2", "--length", "3"}).out, "234");
  EXPECT_TRUE(complains(cluster.fog("b", {"get", stored["cid"], "--offset", "-2"}), 2, "--offset"));
}

TEST_F(Commands, StatusHasItsPublicFields) {
  const Json status = status_of(cluster, "b");
  EXPECT_EQ(status["site"], "b");
  EXPECT_EQ(status["pid"], cluster.process("b").pid());
  EXPECT_THAT(status["dns"], ContainsRegex("^127.0.0.1:[0-9]+$"));
  EXPECT_TRUE(status.contains("s3"));
  const ProcessOutput by_environment =
      run_process({"env", "FOG_SITE=" + cluster.directory("b"), built_program("fog"), "status"})
          .value();
  EXPECT_THAT(by_environment.out, ContainsRegex("^site +b\n"));
}

TEST_F(Commands, ExitCodesTellFailuresApart) {
  const std::string unknown = cid_of("unknown").text();
  for (const char* command : {"get", "locate"}) {
    EXPECT_TRUE(complains(cluster.fog("b", {command, unknown}), 3, unknown + " was not found"));
    EXPECT_TRUE(complains(cluster.fog("b", {command, "bafy"}), 2, "is not a CID"));
  }
  EXPECT_TRUE(
      complains(cluster.fog("b", {"put", cluster.scratch() / "absent"}), 2, "No such file"));
  EXPECT_TRUE(complains(cluster.fog("b", {"get", unknown, "-o", cluster.scratch() / "no/file"}), 2,
                        "no/file"));
  EXPECT_TRUE(complains(cluster.fog("c", {"status"}), 2, "No such file"));
  EXPECT_TRUE(
      complains(run_fog({"-s", cluster.directory(), "status"}), 2, "a cluster's directory"));
  EXPECT_TRUE(complains(run_fog({"status"}), 2, "which site?"));

  const Cid held = cluster.put("a", "held at a");
  cluster.stop("a");
  EXPECT_TRUE(complains(cluster.fog("b", {"get", held.text()}), 4, "is unavailable"));
  EXPECT_TRUE(complains(cluster.fog("b", {"ping"}), 4, "1 of 1 sites"));
  EXPECT_TRUE(complains(cluster.fog("a", {"status"}), 4, "is not running"));
  EXPECT_EQ(cluster.fog("b", {"put", "-"}, "cut off").exit_code, 0);
}

TEST_F(Commands, OutputThatCannotBeWrittenIsAFailure) {
  const std::string cid = cluster.put("a", "held at a").text();
  const std::vector<std::vector<std::string>> commands{
      {"status"}, {"ping"}, {"scrub"}, {"locate", cid}, {"--version"}};
  for (std::vector<std::string> command : commands) {
    SCOPED_TRACE(command.front());
    command.insert(command.begin(), {"sh", "-c", "\"$@\" >/dev/full", "sh", built_program("fog"),
                                     "-s", cluster.directory("a")});
    EXPECT_TRUE(complains(run_process(command).value(), 1, "cannot write to standard output"));
  }
}

TEST_F(Commands, FailedGetLeavesNoPartialFileAndSparesAnExistingOne) {
  const std::string content = noise(4 * kMiB, 1);
  const std::string cid = cluster.put("a", content).text();
  const fs::path pack = fs::directory_iterator(cluster.directory("a") + "/data/packs")->path();
  std::string stored = content_of(pack);
  stored[stored.find(content.substr(3 * kMiB, 64))] ^= 1;
  write_fully(open_file(pack, O_WRONLY).value().get(), stored).value();

  const TempDir out;
  out.write("existing", "precious");
  for (const char* site : {"a", "b"}) {
    for (const char* name : {"existing", "new"}) {
      const ProcessOutput get = cluster.fog(site, {"get", cid, "-o", out / name});
      EXPECT_TRUE(complains(get, 1, cid));
      EXPECT_THAT(get.err, HasSubstr("damaged"));
    }
    EXPECT_TRUE(reads_as(cluster.fog(site, {"get", cid}).out, content.substr(0, 3 * kMiB)));
  }
  EXPECT_EQ(content_of(out / "existing"), "precious");
  EXPECT_EQ(std::distance(fs::directory_iterator(out.path()), {}), 1);
}

TEST(Help, NamesEveryCommandAndTheVersion) {
  const std::string help = run_fog({"--help"}).out;
  for (const char* command : {"init", "serve", "up", "down", "put", "get", "locate", "status"}) {
    EXPECT_THAT(help, HasSubstr(fmt::format("\n  {} ", command)));
    EXPECT_THAT(run_fog({command, "--help"}).out, HasSubstr(fmt::format("Usage: fog {}", command)));
  }
  EXPECT_THAT(run_fog({"--version"}).out, ContainsRegex("^fog [0-9]+\\.[0-9]+\\.[0-9]+\n$"));
  EXPECT_TRUE(complains(run_fog({"frobnicate"}), 2, "frobnicate"));
  EXPECT_THAT(run_fog({"get"}).err, AllOf(HasSubstr("required"), HasSubstr("fog get --help")));
}

}  // namespace
}  // namespace fog
