// The commands, against real sites.

#include <filesystem>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "fog/client/bucket.hpp"
#include "fog/clusters/real_cluster.hpp"
#include "fog/testing/content.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;
using Arguments = std::vector<std::string>;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class BucketCommands : public testing::Test {
 protected:
  BucketCommands() {
    cluster.start();
    run("a", {"bucket", "create", "photos"});
  }

  std::string run(const std::string& site, const Arguments& arguments,
                  std::string_view input = {}) {
    const ProcessOutput output = cluster.fog(site, arguments, input);
    EXPECT_EQ(output.exit_code, 0) << output.err;
    return output.out;
  }
  int exit_code(const Arguments& arguments) { return cluster.fog("a", arguments).exit_code; }
  nlohmann::json json(const std::string& site, Arguments arguments) {
    arguments.emplace_back("--json");
    return nlohmann::json::parse(run(site, arguments));
  }
  Arguments keys(const Arguments& arguments) {
    Arguments all;
    for (const auto& entry : json("a", arguments)) {
      all.push_back(entry["key"]);
    }
    return all;
  }
  // The commands wait only a moment, which on a loaded machine may be too little.
  void settle(const std::string& site) {
    Client client = cluster.client(site);
    EXPECT_TRUE(eventually([&] { return Bucket(client, "photos").settle().value(); }));
  }

  RealCluster cluster{RealCluster::kPair};
  const TempDir& scratch = cluster.scratch();
};

TEST_F(BucketCommands, PutAtOneSiteAndGetAtTheOther) {
  const std::string key = "photos/2030/a b+%é.jpg";
  EXPECT_EQ(run("a", {"put", "-", key}, "first"), cid_of("first").text() + "\n");
  run("a", {"put", "-", key}, "second");
  settle("a");
  EXPECT_EQ(run("b", {"get", key}), "second");
  EXPECT_EQ(run("b", {"get", key, "--offset", "1", "--length", "3"}), "eco");
  const nlohmann::json status = json("b", {"stat", key});
  EXPECT_EQ(status["cid"], cid_of("second").text());
  EXPECT_EQ(status["size"], 6);
  EXPECT_EQ(status["writer"], "a");

  run("b", {"rm", key});
  EXPECT_EQ(cluster.fog("b", {"get", key}).exit_code, 3);
  const nlohmann::json versions = json("b", {"versions", key});
  ASSERT_EQ(versions.size(), 3U);
  EXPECT_EQ(versions[0]["deleted"], true);
  EXPECT_EQ(run("b", {"get", key, "--version", versions[2]["version"]}), "first");

  run("b", {"rm", "--purge", key});
  EXPECT_EQ(cluster.fog("b", {"versions", key}).exit_code, 3);
}

TEST_F(BucketCommands, EachFailureHasItsExitCode) {
  const std::string file = scratch.write("file", "content");
  const std::string cid = cid_of("content").text();
  EXPECT_EQ(exit_code({"put", file, "photos/key", "--if-match", cid}), 5);
  EXPECT_EQ(exit_code({"put", file, "photos/key", "--if-absent"}), 0);
  EXPECT_EQ(exit_code({"put", file, "photos/key", "--if-absent"}), 5);
  EXPECT_EQ(exit_code({"put", file, "photos/key", "--if-match", cid}), 0);
  EXPECT_EQ(exit_code({"rm", "photos/key", "--if-match", cid_of("other").text()}), 5);
  EXPECT_EQ(exit_code({"bucket", "create", "photos"}), 5);
  EXPECT_EQ(exit_code({"bucket", "rm", "photos"}), 5);
  for (const Arguments& missing : std::vector<Arguments>{{"put", file, "other/key"},
                                                         {"get", "photos/missing"},
                                                         {"get", "photos/key", "--version", "1"},
                                                         {"stat", "photos/missing"},
                                                         {"rm", "photos/missing"},
                                                         {"mv", "photos/missing", "photos/x"},
                                                         {"ls", "photos/missing"},
                                                         {"conflicts", "other"},
                                                         {"bucket", "rm", "other"}}) {
    EXPECT_EQ(exit_code(missing), 3) << missing[0];
  }
  for (const Arguments& wrong : std::vector<Arguments>{{"put", file, "--if-absent"},
                                                       {"put", "-", "photos"},
                                                       {"put", file, "photos/\xff"},
                                                       {"put", file, "/key"},
                                                       {"get", "photos/"},
                                                       {"stat", "photos"},
                                                       {"rm", "photos"},
                                                       {"bucket", "create", "Upper"}}) {
    EXPECT_EQ(exit_code(wrong), 2) << wrong[0] << " " << wrong.back();
  }
}

TEST_F(BucketCommands, ListsMovesAndRemovesFolders) {
  for (const char* key : {"photos/d/1", "photos/d/e/2", "photos/d2", "photos/line\n\x1b[2J"}) {
    run("a", {"put", "-", key}, "content");
  }
  EXPECT_THAT(keys({"ls", "photos"}), ElementsAre("d/", "d2", "line\n\x1b[2J"));
  EXPECT_THAT(run("a", {"ls", "photos"}), HasSubstr(R"("line\n\x1b[2J")"));
  EXPECT_THAT(keys({"ls", "photos/d"}), ElementsAre("d/1", "d/e/"));
  run("a", {"mv", "photos/d", "photos/f"});
  run("a", {"mv", "photos/d2", "photos/f/"});
  EXPECT_THAT(keys({"ls", "-r", "photos/f"}), ElementsAre("f/1", "f/d2", "f/e/2"));
  EXPECT_EQ(exit_code({"rm", "photos/f"}), 2);
  run("a", {"rm", "-r", "photos/f"});
  EXPECT_EQ(json("a", {"bucket", "ls"})[0]["keys"], 1);
  run("a", {"rm", "-r", "--purge", "photos"});
  EXPECT_THAT(keys({"ls", "-r", "--versions", "photos"}), IsEmpty());
  run("a", {"bucket", "rm", "photos"});
  EXPECT_EQ(run("a", {"bucket", "ls"}), "");
}

TEST_F(BucketCommands, MvAndRmTakeFilesAndFoldersAsAShellsDo) {
  for (const char* key : {"photos/d/e/1", "photos/d/2", "photos/3", "photos/4"}) {
    run("a", {"put", "-", key}, "content");
  }
  run("a", {"mv", "photos/3", "photos/d"});
  run("a", {"mv", "photos/d/e", "photos"});
  run("a", {"mv", "photos/d/2", "photos"});
  run("a", {"rm", "-r", "photos/4"});
  EXPECT_THAT(keys({"ls", "-r", "photos"}), ElementsAre("2", "d/3", "e/1"));
}

TEST_F(BucketCommands, AFileGoesInWholeAndOneThatCannotBeReadIsNamed) {
  const std::string content = noise(2 * kMiB + 5, 2);
  EXPECT_EQ(run("a", {"put", scratch.write("large", content), "photos"}),
            cid_of(content).text() + "\n");
  for (const Arguments& put :
       std::vector<Arguments>{{"put", "/proc/self/mem"}, {"put", "/proc/self/mem", "photos/key"}}) {
    const ProcessOutput output = cluster.fog("a", put);
    EXPECT_EQ(output.exit_code, 2);
    EXPECT_THAT(output.err, HasSubstr("cannot read the file: Input/output error"));
  }
  EXPECT_THAT(keys({"ls", "photos"}), ElementsAre("large"));
}

TEST_F(BucketCommands, AFolderComesBackAsItWent) {
  const fs::path source = scratch / "source";
  fs::create_directories(source / "deep/empty");
  scratch.write("source/deep/large", noise(2 * kMiB, 1));
  scratch.write("source/nothing", "");
  fs::permissions(scratch.write("source/script", "#!/bin/sh\n"), fs::perms::owner_all);
  fs::create_symlink("deep/large", source / "link");
  fs::permissions(source / "deep", fs::perms::owner_all);
  fs::permissions(source / "deep/empty", fs::perms::owner_read | fs::perms::owner_exec);
  EXPECT_EQ(json("a", {"put", source, "photos/backup"})["files"], 5);
  settle("a");

  const fs::path copy = scratch / "copy";
  EXPECT_EQ(json("b", {"get", "photos/backup", "-o", copy})["files"], 5);
  EXPECT_EQ(run_process({"diff", "-r", "--no-dereference", source, copy}).value().exit_code, 0);
  for (const char* name : {"script", "deep", "deep/empty"}) {
    EXPECT_EQ(fs::status(copy / name).permissions(), fs::status(source / name).permissions());
    EXPECT_EQ(fs::last_write_time(copy / name), fs::last_write_time(source / name)) << name;
  }
  EXPECT_EQ(json("b", {"stat", "photos/backup/link"})["cid"], cid_of("deep/large").text());
  EXPECT_EQ(exit_code({"put", source, "photos/backup", "--if-absent"}), 5);
}

TEST_F(BucketCommands, NoKeyLeadsOutOfTheFolderOfADownload) {
  const fs::path outside = scratch / "outside";
  const fs::path target = scratch / "target";
  fs::create_directories(outside);
  fs::create_directories(target);
  const std::string victim = scratch.write("outside/victim", "untouched");
  fs::create_directory_symlink(outside, target / "old-link");
  fs::create_symlink(victim, target / "file-link");

  Client client = cluster.client("a");
  Bucket bucket(client, "photos");
  bucket.put("link", "", {{"mode", "120777"}, {"target", outside}}).value();
  bucket.put("setuid", "", {{"mode", "104755"}}).value();
  const Arguments hostile{"../outside/victim",
                          "a/../../outside/new",
                          victim,
                          "old-link/victim",
                          "link/victim",
                          "link/new/",
                          "..",
                          "./x",
                          "a//b",
                          std::string("n\0l", 3)};
  for (const std::string& key : hostile) {
    bucket.put(key, "hostile").value();
  }
  bucket.put("file-link", "replaces the link").value();
  bucket.put("z/good", "content").value();

  const ProcessOutput got = cluster.fog("a", {"get", "photos/", "-o", target});
  EXPECT_EQ(got.exit_code, 1);
  EXPECT_THAT(got.err, HasSubstr(fmt::format("{} of {}", hostile.size(), hostile.size() + 4)));
  EXPECT_EQ(content_of(victim), "untouched");
  EXPECT_EQ(std::distance(fs::directory_iterator(outside), {}), 1);
  EXPECT_EQ(content_of(target / "file-link"), "replaces the link");
  EXPECT_EQ(content_of(target / "z/good"), "content");
  EXPECT_EQ(fs::status(target / "setuid").permissions() & fs::perms::set_uid, fs::perms::none);
}

TEST_F(BucketCommands, WritesWhileApartBecomeAConflictThatAPutResolves) {
  ASSERT_TRUE(eventually([&] { return !json("b", {"bucket", "ls"}).empty(); }));
  ASSERT_TRUE(cluster.client("b").sync().has_value());  // It must know the bucket alone, too.
  cluster.kill("b");
  EXPECT_THAT(cluster.fog("a", {"put", "-", "photos/key"}, "from a").err, HasSubstr("some sites"));
  cluster.kill("a");
  cluster.start({"b"});
  run("b", {"put", "-", "photos/key"}, "from b");
  cluster.start({"a"});
  ASSERT_TRUE(eventually([&] { return !keys({"conflicts", "photos"}).empty(); }));

  const nlohmann::json versions = json("a", {"conflicts", "photos"})[0]["versions"];
  EXPECT_EQ(versions[1]["standing"], "conflict");
  EXPECT_EQ(run("a", {"get", "photos/key"}), "from b");
  EXPECT_EQ(run("a", {"get", "photos/key", "--version", versions[1]["version"]}), "from a");
  run("a", {"put", "-", "photos/key"}, "merged");
  EXPECT_EQ(run("a", {"conflicts", "photos"}), "");
}

TEST_F(BucketCommands, AFolderThatIsStoredAgainMakesVersionsOnlyOfWhatHasChanged) {
  const fs::path source = scratch / "source";
  fs::create_directories(source / "deep/empty");
  scratch.write("source/deep/large", noise(2 * kMiB, 1));
  fs::create_symlink("deep/large", source / "link");
  const fs::path prices = scratch.write("source/prices", "good");
  run("a", {"put", source, "photos/backup"});
  const std::string before = run("a", {"ls", "-r", "--versions", "photos"});
  settle("a");
  EXPECT_EQ(json("b", {"put", source, "photos/backup"})["files"], 4);
  EXPECT_EQ(run("b", {"ls", "-r", "--versions", "photos"}), before);

  const fs::file_time_type changed = fs::last_write_time(prices);
  fs::last_write_time(scratch.write("source/prices", "evil"), changed);
  run("a", {"put", source, "photos/backup"});
  EXPECT_EQ(run("a", {"get", "photos/backup/prices"}), "evil");
  EXPECT_EQ(json("a", {"versions", "photos/backup/prices"}).size(), 2);
}

}  // namespace
}  // namespace fog
