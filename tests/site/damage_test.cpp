// Real sites whose files are damaged, and `fog salvage`.

#include <sys/mount.h>
#include <sys/stat.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "fog/client/bucket.hpp"
#include "fog/clusters/real_cluster.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

enum class Harm { flip, truncate, empty, remove };
constexpr std::array kHarmNames{"Flip", "Truncate", "Empty", "Remove"};

void inflict(Harm harm, const std::filesystem::path& file) {
  std::string bytes = content_of(file);
  if (harm == Harm::remove) {
    std::filesystem::remove(file);
    return;
  }
  if (harm != Harm::flip) {
    bytes.resize(harm == Harm::empty ? 0 : bytes.size() / 2);
  } else if (!bytes.empty()) {
    bytes[bytes.size() / 2] ^= 4;
  }
  write_file(file, bytes).value();
}

// Site b has the only copy of all that it stores. Site a has only the list of buckets.
class DamagedSite : public testing::Test {
 protected:
  using Path = std::filesystem::path;

  // Two runs leave a table, a log and two packs.
  void fill() {
    cluster.start();
    ASSERT_EQ(cluster.fog("b", {"bucket", "create", "own", "--sites", "b"}).exit_code, 0);
    store();
    cluster.stop("b");
    cluster.start({"b"});
    store();
    cluster.kill("b");
  }

  void store() {
    Client client = cluster.client("b");
    for (const std::size_t size : {std::size_t{900}, std::size_t{100'000}, kMiB + 70'000}) {
      const std::string pinned = noise(size, contents.size() + 1);
      contents[client.put(pinned).value().cid.text()] = pinned;
      const std::string key = fmt::format("key{}", contents.size());
      const std::string named = noise(size, contents.size() + 1);
      Bucket(client, "own").put(key, named).value();
      contents["own/" + key] = named;
    }
  }

  Path data() const { return cluster.directory("b") + "/data"; }
  ProcessOutput at_b(const std::string& command, const char* flag = nullptr) const {
    std::vector<std::string> arguments{command, cluster.directory("b")};
    if (flag != nullptr) {
      arguments.emplace_back(flag);
    }
    return run_fog(arguments);
  }
  nlohmann::json salvage() const { return nlohmann::json::parse(at_b("salvage", "--json").out); }

  void lose_manifest() const {
    for (const auto& entry : std::filesystem::directory_iterator(data() / "db")) {
      if (entry.path().filename().native().starts_with("MANIFEST")) {
        inflict(Harm::empty, entry.path());
      }
    }
  }

  std::map<Path, std::string> packs() const {
    std::map<Path, std::string> all;
    for (const auto& entry : std::filesystem::directory_iterator(data() / "packs")) {
      all[entry.path()] = content_of(entry.path());
    }
    return all;
  }

  // Gives the names that cannot be read. No read may give wrong bytes.
  std::map<std::string, int> unreadable() const {
    std::map<std::string, int> exit_codes;
    for (const auto& [name, content] : contents) {
      if (const ProcessOutput read = cluster.fog("b", {"get", name}); read.exit_code != 0) {
        exit_codes[name] = read.exit_code;
      } else {
        EXPECT_TRUE(read.out == content) << name;
      }
    }
    return exit_codes;
  }

  // Whether the site has served everything.
  bool serves_all_or_says_so() const {
    const ProcessOutput started = at_b("up");
    std::map<std::string, int> failures;
    if (started.exit_code == 0) {
      failures = unreadable();
    } else {
      EXPECT_THAT(started.err, testing::HasSubstr("run 'fog salvage'"));
    }
    for (const auto& [name, exit_code] : failures) {
      EXPECT_NE(exit_code, 3) << name << " is said not to exist";
    }
    const bool serves_all = started.exit_code == 0 && failures.empty();
    if (!serves_all) {
      EXPECT_THAT(at_b("doctor").out, testing::ContainsRegex("(problem|warning) .* damaged"));
    }
    at_b("down");
    return serves_all;
  }

  void expect_salvage_tells_what_is_lost() const {
    const nlohmann::json report = salvage();
    ASSERT_EQ(at_b("up").exit_code, 0) << report;
    for (const auto& [name, exit_code] : unreadable()) {
      EXPECT_TRUE(report["damaged"].dump().find(name) != std::string::npos || !report["complete"])
          << name << " is lost without a word: " << report;
    }
    at_b("down");
  }

  RealCluster cluster{RealCluster::kPair, {"--root", "a"}};
  std::map<std::string, std::string> contents;  // By CID, or by BUCKET/KEY.
};

class EachFile : public DamagedSite, public testing::WithParamInterface<Harm> {};

TEST_P(EachFile, LeavesTheSiteServingEverythingOrSayingSoAndItsPacksWhole) {
  fill();
  const Path sound = cluster.scratch() / "sound";
  std::filesystem::remove(data() / "ballast");
  std::filesystem::rename(data(), sound);
  int refusals = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(sound)) {
    if (!entry.is_regular_file()) {
      continue;
    }
    const Path file = entry.path().lexically_relative(sound);
    SCOPED_TRACE(file.native());
    std::filesystem::remove_all(data());
    std::filesystem::copy(sound, data(), std::filesystem::copy_options::recursive);
    inflict(GetParam(), data() / file);
    const auto before = packs();
    if (!serves_all_or_says_so()) {
      ++refusals;
      expect_salvage_tells_what_is_lost();
    }
    EXPECT_TRUE(packs() == before) << "a pack has changed";
  }
  EXPECT_GE(refusals, 5) << "the log, the table, the manifest and both packs matter";
}

INSTANTIATE_TEST_SUITE_P(Harms, EachFile,
                         testing::Values(Harm::flip, Harm::truncate, Harm::empty, Harm::remove),
                         [](const testing::TestParamInfo<Harm>& harm) {
                           return kHarmNames.at(harm.index);
                         });

TEST_F(DamagedSite, LosesNothingToAWrongBitInItsLog) {
  fill();
  for (const auto& entry : std::filesystem::directory_iterator(data() / "db")) {
    if (entry.path().extension() == ".log") {
      inflict(Harm::flip, entry.path());
    }
  }
  EXPECT_TRUE(complains(at_b("up"), 1, "the database is damaged"));
  EXPECT_THAT(at_b("salvage").out, testing::HasSubstr("All its rows were recovered"));
  EXPECT_TRUE(std::filesystem::exists(data() / "db.damaged-1/CURRENT"));
  cluster.start({"b"});
  EXPECT_THAT(unreadable(), testing::IsEmpty());
  EXPECT_TRUE(complains(at_b("salvage"), 1, "must be stopped"));
}

TEST_F(DamagedSite, KeepsItsOwnBucketWithoutAManifest) {
  fill();
  lose_manifest();
  EXPECT_EQ(salvage()["complete"], false);
  cluster.start({"b"});
  EXPECT_THAT(unreadable(), testing::IsEmpty());
}

TEST_F(DamagedSite, KeepsEveryBlockOfItsPacksWithoutAnyDatabase) {
  fill();
  std::filesystem::remove_all(data() / "db");
  std::filesystem::remove(data() / "db.synced");
  EXPECT_TRUE(complains(at_b("up"), 1, "is missing or empty"));
  EXPECT_EQ(salvage()["fragments"].size(), 12);
  cluster.start({"b"});
  for (const auto& [name, content] : contents) {
    for (std::size_t offset = 0; content.size() > 900 && offset < content.size(); offset += kMiB) {
      const std::string leaf = content.substr(offset, kMiB);
      EXPECT_TRUE(reads_as(cluster.client("b").get(cid_of(leaf)), leaf)) << name;
    }
  }
}

TEST_F(DamagedSite, SaysThatItsDatabaseIsAnOldBackupAndGetsTheLaterContentBack) {
  fill();
  const Path backup = cluster.scratch() / "backup";
  std::filesystem::copy(data(), backup, std::filesystem::copy_options::recursive);
  cluster.start({"b"});
  const std::string later = noise(kMiB, 99);
  const Cid object = cluster.put("b", later);
  cluster.stop("b");
  for (const char* part : {"db", "db.synced"}) {
    std::filesystem::remove_all(data() / part);
    std::filesystem::rename(backup / part, data() / part);
  }
  cluster.start({"b"});
  cluster.put("b", noise(kMiB, 100));
  cluster.stop("b");
  cluster.start({"b"});
  EXPECT_THAT(at_b("doctor").out, testing::HasSubstr("content that the database does not know"));
  cluster.stop("b");

  EXPECT_EQ(salvage()["fragments"], nlohmann::json::array({object.text()}));
  cluster.start({"b"});
  EXPECT_TRUE(reads_as(cluster.client("b").get(object), later));
  EXPECT_THAT(unreadable(), testing::IsEmpty());
  EXPECT_EQ(cluster.client("b").status()->figures["packs_unlisted"], 0);
}

TEST_F(DamagedSite, KeepsABucketWhoseRecordOnlyItHadAndHasLost) {
  cluster.start();
  cluster.stop("a");
  ASSERT_EQ(cluster.fog("b", {"bucket", "create", "own", "--sites", "b"}).exit_code, 0);
  store();
  cluster.stop("b");
  cluster.start({"b"});
  cluster.stop("b");
  std::vector<Path> tables;
  for (const auto& entry : std::filesystem::directory_iterator(data() / "db")) {
    if (entry.path().extension() == ".sst") {
      tables.push_back(entry.path());
    }
  }
  cluster.start({"b"});
  ASSERT_EQ(cluster.fog("b", {"put", "-", "own/later"}, "kept").exit_code, 0);
  cluster.kill("b");
  for (const Path& table : tables) {
    inflict(Harm::empty, table);
  }
  EXPECT_EQ(salvage()["complete"], false);
  cluster.start();
  EXPECT_TRUE(eventually([&] { return cluster.fog("b", {"get", "own/later"}).out == "kept"; }));
}

TEST_F(DamagedSite, SalvageLeavesARevokedKeyRevoked) {
  cluster.start();
  ASSERT_EQ(cluster.fog("a", {"key", "create", "revoked", "--admin"}).exit_code, 0);
  ASSERT_EQ(cluster.fog("a", {"key", "create", "valid", "--admin"}).exit_code, 0);
  cluster.stop("a");
  cluster.stop("b");
  cluster.start({"b"});
  ASSERT_EQ(cluster.fog("b", {"key", "rm", "revoked"}).exit_code, 0);
  cluster.kill("b");
  lose_manifest();
  EXPECT_EQ(salvage()["complete"], false);
  cluster.start();
  for (const char* site : {"a", "b"}) {
    EXPECT_TRUE(eventually([&] {
      const std::string keys = cluster.fog(site, {"key", "ls"}).out;
      return keys.find("valid") != std::string::npos && keys.find("revoked") == std::string::npos;
    })) << site;
  }
}

TEST_F(DamagedSite, SalvageSaysWhichSitesCanRestoreAnObject) {
  cluster.start();
  cluster.fog("b", {"bucket", "create", "both"});
  const std::string content = noise(kMiB, 1);
  ASSERT_EQ(cluster.fog("b", {"put", "-", "both/key", "--sync"}, content).exit_code, 0);
  const Cid pinned = cluster.put("b", noise(kMiB, 2));
  cluster.stop("b");
  std::filesystem::remove_all(data() / "packs");
  const std::string said = at_b("salvage").out;
  EXPECT_THAT(said,
              testing::HasSubstr("runs:\n  " + cid_of(content).text() + "  both/key  from a"));
  EXPECT_THAT(said, testing::HasSubstr("pinned them:\n  " + pinned.text()));

  cluster.start({"b"});
  EXPECT_TRUE(
      eventually([&] { return cluster.client("b").status()->figures["copies_damaged"] == 1; }));
  cluster.stop("a");
  EXPECT_TRUE(cluster.fog("b", {"get", "both/key"}).out == content);
}

TEST_F(DamagedSite, RefusesTheDataOfAnotherCluster) {
  RealCluster other{RealCluster::kPair};
  other.start({"b"});
  other.stop("b");
  std::filesystem::rename(other.directory("b") + "/data", data());
  EXPECT_TRUE(complains(at_b("up"), 1, "another cluster"));
  EXPECT_THAT(at_b("doctor").out, testing::ContainsRegex("problem +data .* another cluster"));
  EXPECT_TRUE(complains(at_b("salvage"), 1, "another cluster"));
}

// Site b's data is on an ext4 that turns read-only at its first error.
class FailingDisk : public DamagedSite {
 protected:
  void SetUp() override {
    const std::string image = cluster.scratch() / "disk";
    std::filesystem::create_directory(data());
    const auto made = run_process(
        {"sh", "-c",
         R"(truncate -s 300M "$0" && mkfs.ext4 -q -e remount-ro "$0" && mount -o loop "$0" "$1" && findmnt -no SOURCE "$1")",
         image, data()});
    if (made->exit_code != 0) {
      FOG_SKIP_ON_THIS_MACHINE() << "it needs root, and a loop device: " << made->err;
    }
    device = Path(made->out.substr(0, made->out.find('\n'))).filename();
  }
  void TearDown() override { ::umount2(data().c_str(), MNT_DETACH); }

  void fail_disk() const {
    ASSERT_EQ(run_process({"sync", "-f", data()})->exit_code, 0);
    ASSERT_TRUE(std::ofstream("/sys/fs/ext4/" + device + "/trigger_fs_error")
                << "test" << std::flush);
  }

  std::string device;
};

TEST_F(FailingDisk, ServesReadsThroughARestartAndIsDrained) {
  fill();
  cluster.start({"b"});
  fail_disk();
  EXPECT_NE(cluster.fog("b", {"put", "-"}, "more").exit_code, 0);
  EXPECT_THAT(unreadable(), testing::IsEmpty());
  cluster.stop("b");
  cluster.start({"b"});
  EXPECT_THAT(unreadable(), testing::IsEmpty());

  const ProcessOutput removed = run_fog({"site", "remove", cluster.directory(), "b"});
  ASSERT_EQ(removed.exit_code, 0) << removed.err;
  cluster.await_end("b");
  for (const auto& [name, content] : contents) {
    EXPECT_TRUE(cluster.fog("a", {"get", name}).out == content) << name;
  }
}

}  // namespace
}  // namespace fog
