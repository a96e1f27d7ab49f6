#include <fcntl.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include <atomic>
#include <thread>

#include "fog/client/copies.hpp"
#include "fog/clusters/real_cluster.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

struct Footprint {
  std::uint64_t files = 0;
  std::uint64_t bytes = 0;
};

Footprint footprint_of(const std::string& directory) {
  Footprint total;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(directory)) {
    if (struct stat status{}; ::stat(entry.path().c_str(), &status) == 0) {
      ++total.files;
      total.bytes += status.st_blocks * 512;
    }
  }
  return total;
}

class SiteSpace : public testing::Test {
 protected:
  std::uint64_t figure(const std::string& site, const std::string& name) const {
    return cluster.client(site).status().value().figures.at(name);
  }
  std::string data(const std::string& part) const {
    return cluster.directory("b") + "/data/" + part;
  }

  RealCluster cluster{RealCluster::kPair, {"--root", "a"}};
};

TEST_F(SiteSpace, PinsAreListedKeptAndGivenUp) {
  cluster.set("b", "quota_mib", "3");
  cluster.start();
  const std::string pinned = cluster.put("a", noise(2 * kMiB, 1)).text();
  const std::string other = cluster.put("a", noise(2 * kMiB, 2)).text();
  EXPECT_EQ(cluster.fog("b", {"pins", "--json"}).out, "[]\n");
  EXPECT_EQ(cluster.fog("b", {"pin", pinned}).out, pinned + "\n");
  EXPECT_EQ(cluster.fog("b", {"pins"}).out, pinned + "\n");
  EXPECT_EQ(cluster.fog("b", {"pins", "--json"}).out, "[\n  \"" + pinned + "\"\n]\n");

  EXPECT_TRUE(complains(cluster.fog("b", {"pin", other}), 1, "quota of 3.0 MiB"));
  EXPECT_TRUE(complains(cluster.fog("b", {"put", "-"}, noise(9 * kMiB, 3)), 1, "quota"));
  EXPECT_TRUE(complains(cluster.fog("b", {"pin", cid_of("nowhere").text()}), 3, "not found"));
  EXPECT_TRUE(complains(cluster.fog("b", {"unpin", other}), 3, "is not pinned at b"));

  EXPECT_EQ(cluster.fog("b", {"unpin", pinned}).exit_code, 0);
  EXPECT_EQ(figure("b", "cached_bytes"), 2 * kMiB);
  EXPECT_EQ(cluster.fog("b", {"pin", other}).exit_code, 0);
  EXPECT_EQ(cluster.fog("b", {"unpin", "--drop", other}).exit_code, 0);
  EXPECT_TRUE(eventually([&] { return footprint_of(data("packs")).bytes == 0; }));
}

TEST_F(SiteSpace, PinAndUnpinTakeSeveralObjects) {
  cluster.start();
  const std::string first = cluster.put("a", "first").text();
  const std::string second = cluster.put("a", "second").text();
  EXPECT_EQ(cluster.fog("b", {"pin", first, second}).out, first + "\n" + second + "\n");
  EXPECT_EQ(cluster.fog("b", {"unpin", first, second, "--drop"}).exit_code, 0);
  EXPECT_EQ(cluster.fog("b", {"pins"}).out, "");
}

TEST_F(SiteSpace, ScrubRepairsAPackThatWasOverwrittenAndSaysWhatItCannot) {
  cluster.start();
  const std::string content = noise(2 * kMiB, 1);
  const Cid copied = cluster.put("b", content);
  const Cid alone = cluster.put("b", noise(kMiB, 2));
  Client reader = cluster.client("a");
  Copies(reader).pin(copied).value();
  cluster.stop("b");
  write_file(data("packs/00000001.pack"), noise(3 * kMiB, 3)).value();
  cluster.start({"b"});

  const ProcessOutput scrub = cluster.fog("b", {"scrub"});
  EXPECT_TRUE(complains(scrub, 1, "1 of 2 objects could not be mended"));
  EXPECT_THAT(scrub.out, HasSubstr("blocks mended    2"));
  EXPECT_THAT(scrub.out, HasSubstr(alone.text()));
  cluster.stop("a");
  EXPECT_TRUE(reads_as(cluster.client("b").get(copied), content));
}

TEST_F(SiteSpace, SmallObjectsTakeNoInodesAndGiveTheirSpaceBack) {
  cluster.start({"b"});
  Client client = cluster.client("b");
  std::vector<Cid> objects;
  objects.reserve(300);
  for (std::uint64_t seed = 1; seed <= 300; ++seed) {
    objects.push_back(client.put(noise(60'000, seed)).value().cid);
  }
  EXPECT_LT(footprint_of(data("")).files, 30);
  EXPECT_GT(footprint_of(data("db")).bytes, 17'000'000);
  for (const Cid& object : objects) {
    Copies(client).unpin(object, true).value();
  }
  EXPECT_TRUE(eventually([&] { return footprint_of(data("db")).bytes < 3'000'000; }));
}

TEST_F(SiteSpace, EveryAcknowledgedWriteReadsBackWhileEvictionRunsFlatOut) {
  cluster.set("b", "quota_mib", "8");
  cluster.start();
  const auto content_of_number = [](std::uint64_t number) {
    return noise(kMiB, 1000 + number % 3) + noise(100'000, number);
  };
  std::vector<Cid> remote;
  remote.reserve(12);
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    remote.push_back(cluster.put("a", content_of_number(seed) + noise(kMiB, seed)));
  }
  std::atomic<bool> done = false;
  const auto read_round_and_round = [&](std::size_t next) {
    for (Client client = cluster.client("b"); !done; ++next) {
      EXPECT_TRUE(succeeded(client.get(remote[next % remote.size()])));
    }
  };
  std::thread first(read_round_and_round, 0);
  std::thread second(read_round_and_round, 6);
  Client writer = cluster.client("b");
  std::map<std::uint64_t, Cid> written;
  for (std::uint64_t number = 100; number < 125; ++number) {
    const std::uint64_t before = figure("b", "evictions");
    const Result<StoredObject> stored = writer.put(content_of_number(number));
    EXPECT_TRUE(succeeded(stored));
    written[number] = stored ? stored->cid : Cid();
    EXPECT_TRUE(eventually([&] { return figure("b", "evictions") > before; }));
  }
  done = true;
  first.join();
  second.join();

  cluster.stop("a");
  // The last reads' blocks may still be on their way in, and one that does not fit on its way out.
  EXPECT_TRUE(eventually([&] { return footprint_of(data("packs")).bytes <= 8 * kMiB; }));
  for (const auto& [number, object] : written) {
    EXPECT_TRUE(reads_as(writer.get(object), content_of_number(number)));
  }
}

// Site b's data is on a file system of 48 MiB.
class SmallDisk : public SiteSpace {
 protected:
  void SetUp() override {
    fs::create_directory(data(""));
    if (::mount("tmpfs", data("").c_str(), "tmpfs", 0, "size=48m") != 0) {
      FOG_SKIP_ON_THIS_MACHINE() << "only root can mount a file system";
    }
    cluster.start();
  }
  void TearDown() override { ::umount2(data("").c_str(), MNT_DETACH); }

  void fill_up() const {
    const Fd filler = open_file(data("filler"), O_WRONLY | O_CREAT | O_APPEND).value();
    for (const std::string page(4096, 'x'); write_fully(filler.get(), page);) {
    }
  }
  Result<StoredObject> put(std::uint64_t seed) const {
    return cluster.client("b").put(noise(2 * kMiB, seed));
  }
};

TEST_F(SmallDisk, FilledByWritesRefusesMoreUntilSomethingIsPurged) {
  ASSERT_EQ(cluster.fog("b", {"bucket", "create", "files", "--sites", "b"}).exit_code, 0);
  const Cid remote = cluster.put("a", noise(3 * kMiB, 100));
  ASSERT_TRUE(succeeded(cluster.client("b").get(remote)));
  const auto put_key = [&](int number) {
    return cluster.fog("b", {"put", "-", fmt::format("files/{}", number)}, noise(4 * kMiB, number));
  };
  int count = 0;
  while (count < 12 && put_key(count).exit_code == 0) {
    ++count;
  }
  EXPECT_GE(count, 6);
  EXPECT_TRUE(complains(put_key(count), 1, "the site's disk is full"));
  EXPECT_EQ(figure("b", "cached_objects"), 0);
  EXPECT_TRUE(reads_as(cluster.client("b").get(remote), noise(3 * kMiB, 100)));
  EXPECT_TRUE(reads_as(cluster.fog("b", {"get", "files/1"}).out, noise(4 * kMiB, 1)));

  ASSERT_EQ(cluster.fog("b", {"rm", "--purge", "files/0"}).exit_code, 0);
  EXPECT_TRUE(eventually([&] {
    std::this_thread::sleep_for(500ms);
    return put_key(count).exit_code == 0;
  }));
}

TEST_F(SmallDisk, GetsNoNewFilesWhileTheSiteWaitsForRoom) {
  int count = 0;
  const auto create = [&] {
    return cluster.fog("b", {"bucket", "create", fmt::format("b{}", ++count)}).exit_code == 0;
  };
  do {
    fill_up();
  } while (create() && count < 40);
  const std::uint64_t before = footprint_of(data("db")).files;
  for (int retries = 0; retries < 10; ++retries) {
    ASSERT_FALSE(create());
    std::this_thread::sleep_for(250ms);
  }
  EXPECT_EQ(footprint_of(data("db")).files, before);
  fs::remove(data("filler"));
  EXPECT_TRUE(eventually(create));
}

TEST_F(SmallDisk, FilledByOthersStillStartsReadsAndDeletes) {
  const Cid kept = put(1).value().cid;
  const Cid spare = put(2).value().cid;
  fill_up();
  EXPECT_TRUE(fails_with(put(3), Code::no_space, "disk is full"));
  cluster.kill("b");
  cluster.start({"b"});
  EXPECT_TRUE(eventually([&] { return cluster.client("a").get(kept).has_value(); }));
  EXPECT_EQ(cluster.fog("b", {"unpin", "--drop", spare.text()}).exit_code, 0);
  EXPECT_TRUE(eventually([&] { return footprint_of(data("packs")).bytes == 2 * kMiB; }));

  fs::remove(data("filler"));
  EXPECT_TRUE(succeeded(put(3)));
  EXPECT_TRUE(fs::exists(data("ballast")));
}

TEST_F(SmallDisk, WithNotEvenTheBallastLeftServesAndRecoversWithoutARestart) {
  const Cid kept = put(1).value().cid;
  fill_up();
  EXPECT_FALSE(put(2));
  fill_up();
  // Names go on until the last page of the database's log is used up.
  const auto create = [&](int number) {
    return cluster.fog("b", {"bucket", "create", fmt::format("bucket{}", number)});
  };
  int count = 0;
  while (count < 50 && create(count).exit_code == 0) {
    ++count;
  }
  ASSERT_LT(count, 50);
  EXPECT_TRUE(reads_as(cluster.client("b").get(kept), noise(2 * kMiB, 1)));
  cluster.kill("b");
  fill_up();
  cluster.start({"b"});
  EXPECT_TRUE(reads_as(cluster.client("b").get(kept), noise(2 * kMiB, 1)));
  EXPECT_TRUE(fails_with(put(2), Code::no_space));

  fs::remove(data("filler"));
  EXPECT_TRUE(eventually([&] { return put(2).has_value(); }));
  cluster.kill("b");
  cluster.start({"b"});
  EXPECT_EQ(figure("b", "objects"), 2);
}

}  // namespace
}  // namespace fog
