// What a mount sees of other mounts, of the command line and of other sites.

#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <future>

#include <gmock/gmock.h>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "mounted.hpp"

namespace fog {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using Sharing = Mounted;

TEST_F(Sharing, TheNextOpenAtTheSiteSeesWhatWasClosed) {
  mount("a", "second", {"--cache", "3600"});
  for (std::size_t round = 0; round < 100; ++round) {
    const std::string content = noise(round % 5 * 3000, round);
    const std::string name = fmt::format("/f{}", round % 3);
    save((round % 2 == 0 ? "a" : "second") + name, content);
    ASSERT_TRUE(reads_as(load((round % 2 == 0 ? "second" : "a") + name), content)) << round;
    bucket("a").put("put", content).value();
    ASSERT_TRUE(reads_as(load("a/put"), content)) << round;
    if (round % 7 == 0) {
      ::unlink(("a" + name).c_str());
      ASSERT_EQ(load("second" + name), "<ENOENT>");
    }
  }
  shell("for n in 1 2 3; do echo a$n >>a/log; echo s$n >>second/log; done");
  EXPECT_EQ(load("a/log"), "a1\ns1\na2\ns2\na3\ns3\n");
  EXPECT_THAT(bucket("a").list({.select = ListOptions::Select::conflicts}).value().entries,
              IsEmpty());
}

TEST_F(Sharing, TheKernelsCachesFollowTheOtherSite) {
  shell("mkdir -p a/d/inner a/gone a/turns; echo one >a/d/f");
  settle("a");
  shell("ls -lR b; cat b/d/f");
  const Fd open = must_open("b/d/f", O_RDONLY);
  const ino_t number = status_of(open).st_ino;

  shell("chmod 600 a/d/f; chmod 700 a/d/inner; rmdir a/gone a/turns; echo file >a/turns");
  EXPECT_TRUE(eventually([&] { return status_of(open).st_mode == (S_IFREG | 0600); }));
  EXPECT_TRUE(eventually([] { return status_of("b/d/inner").st_mode == (S_IFDIR | 0700); }));
  EXPECT_TRUE(eventually([] { return error_of(::access("b/gone", F_OK)) == ENOENT; }));
  EXPECT_TRUE(eventually([] { return load("b/turns") == "file\n"; }));

  shell("echo two >a/d/f");
  EXPECT_TRUE(eventually([] { return load("b/d/f") == "two\n"; }));
  EXPECT_EQ(status_of("b/d/f").st_ino, number);

  shell("touch -d @5 b/d; mv a/d/f a/f");
  EXPECT_TRUE(eventually([] { return status_of("b/d").st_mtime > 5; }));
  EXPECT_EQ(load("b/d/f"), "<ENOENT>");
}

TEST_F(Sharing, AProgramCanStayInAFolderThatGoesAndComesBack) {
  shell("mkdir a/d");
  settle("a");
  const Fd folder = must_open("b/d", O_RDONLY | O_DIRECTORY);
  shell("rmdir a/d");
  EXPECT_TRUE(eventually([] { return error_of(::access("b/d", F_OK)) == ENOENT; }));
  shell("mkdir a/d; echo back >a/d/f");
  settle("a");
  EXPECT_EQ(load(fmt::format("/proc/self/fd/{}/f", folder.get())), "back\n");
}

TEST_F(Sharing, AnOpenFileKeepsToItsVersion) {
  const std::string first = noise(6 * kMiB, 1);
  const std::string second = noise(4 * kMiB, 2);
  save("a/f", first);
  settle("a");
  const Fd old = must_open("b/f", O_RDONLY);
  EXPECT_EQ(read_at(old, 0, 10), first.substr(0, 10));
  save("a/f", second);
  settle("a");
  EXPECT_TRUE(reads_as(load("b/f"), second));
  EXPECT_EQ(status_of(old).st_size, first.size());
  EXPECT_TRUE(reads_as(read_at(old, 0, 3 * kMiB), first.substr(0, 3 * kMiB)));
  shell("rm a/f");
  settle("a");
  EXPECT_EQ(load("b/f"), "<ENOENT>");
  EXPECT_TRUE(reads_as(read_at(old, 0, 7 * kMiB), first));
}

TEST_F(Sharing, OpenFilesOutlastTheirVersionsAndTheirSpaceComesBackWithTheLastClose) {
  std::vector<Fd> files;
  for (const std::string name : {"unlinked", "replaced", "purged"}) {
    bucket("a").put(name, noise(2 * kMiB, files.size())).value();
    files.push_back(must_open("a/" + name, O_RDONLY));
  }
  bucket("a").put("closed", noise(2 * kMiB, 9)).value();
  ASSERT_EQ(error_of(::unlink("a/unlinked")), 0);
  ASSERT_EQ(error_of(::rename("a/closed", "a/replaced")), 0);
  ASSERT_EQ(cluster->fog("a", {"rm", "-r", "--purge", kBucket}).exit_code, 0);

  ASSERT_TRUE(eventually([&] { return figure("a", "objects") <= files.size(); }));
  for (std::size_t seed = 0; seed < files.size(); ++seed) {
    EXPECT_TRUE(reads_as(read_at(files[seed], 0, 2 * kMiB), noise(2 * kMiB, seed)));
  }
  files.clear();
  EXPECT_TRUE(eventually([&] { return figure("a", "objects") == 0; }));
}

// The first as editors and shells save, and the second as careful programs do.
TEST_F(Sharing, ReadersNeverSeeAnEmptyMissingOrMixedFile) {
  constexpr std::size_t kSize = 200'000;
  save("a/rewritten", std::string(kSize, 'a'));
  save("a/replaced", std::string(kSize, 'a'));
  settle("a");
  auto writer = std::async(std::launch::async, [] {
    shell(R"(for letter in {b..z}; do
               head -c 200000 /dev/zero | tr '\0' $letter >next
               cat next >a/rewritten; cp next a/new; mv a/new a/replaced
             done)");
  });
  do {
    for (const char* path : {"a/replaced", "b/replaced", "b/rewritten"}) {
      const std::string seen = load(path);
      ASSERT_TRUE(reads_as(seen, std::string(kSize, seen[0]))) << path << seen.substr(0, 20);
    }
  } while (writer.wait_for(1ms) != std::future_status::ready);
  EXPECT_EQ(load("a/rewritten"), std::string(kSize, 'z'));
}

TEST_F(Sharing, ConcurrentWritersAreBothKept) {
  save("a/f", "base");
  settle("a");
  Fd at_b = must_open("b/f", O_WRONLY);
  save("a/f", "from a");
  settle("a");
  EXPECT_EQ(load("b/f"), "from a");
  write_at(at_b, 0, "B");
  at_b = Fd();
  settle("b");
  std::vector<std::string> rivals;
  for (const std::vector<Version> versions = bucket("a").versions("f").value();
       const Version& version : versions) {
    if (version.standing != Version::Standing::replaced) {
      rivals.push_back(cluster->fog("a", {"get", "files/f", "--version", version.id}).out);
    }
  }
  ASSERT_THAT(rivals, testing::UnorderedElementsAre("from a", "Base"));
  EXPECT_EQ(load("a/f"), rivals.front());
  EXPECT_EQ(load("b/f"), rivals.front());
  save("b/f", "merged");
  EXPECT_EQ(bucket("b").stat("f").value().conflicts, 0);
}

TEST_F(Sharing, AFileRemovedElsewhereIsNotBroughtBackAndItsWriterIsTold) {
  save("a/f", "base");
  Fd file = must_open("a/f", O_WRONLY);
  write_at(file, 0, "late");
  bucket("a").commit({{.key = "f", .action = Change::Action::remove}}).value();
  EXPECT_EQ(error_of(::close(file.release())), ESTALE);
  EXPECT_TRUE(eventually([] { return load("a/f") == "<ENOENT>"; }));
  EXPECT_TRUE(fails_with(bucket("a").stat("f"), Code::not_found));
}

TEST_F(Sharing, KeysAppearAsFilesAndFolders) {
  for (const std::string& key : std::vector<std::string>{
           "x/y/z", "marked/", "both", "both.txt", "both/inner", "/rooted", "x//twice", "../up",
           "x/./dot", ".cid/hidden", std::string(256, 'n'), "żółw + %20"}) {
    bucket("a").put(key, key).value();
  }
  EXPECT_EQ(shell("cd a; find . -mindepth 1 -printf '%M %P\\n' | LC_ALL=C sort -k2"),
            "drwxr-xr-x both\n"
            "-rw-r--r-- both.txt\n"
            "-rw-r--r-- both/inner\n"
            "drwxr-xr-x marked\n"
            "drwxr-xr-x x\n"
            "drwxr-xr-x x/y\n"
            "-rw-r--r-- x/y/z\n"
            "-rw-r--r-- żółw + %20\n");
  shell("rm a/x/y/z; rm -r a/both");
  EXPECT_EQ(load("a/both"), "both");
  settle("a");
  EXPECT_THAT(names_in("b/x"), ElementsAre("y"));
}

TEST_F(Sharing, AFolderThatWasPutShowsAsItWas) {
  shell("mkdir -p tree/private; echo x >tree/private/f; ln -s private/f tree/l; chmod 700 tree/p*");
  ASSERT_EQ(cluster->fog("a", {"put", "tree", "files/tree"}).exit_code, 0);
  const std::string show = "/tree; stat -c '%A %.9Y %n' * */*; stat -c %s l";
  EXPECT_EQ(shell("cd a" + show), shell("cd ." + show));

  bucket("a").put("bare", "", {{"mode", "120777"}, {"target", "tree"}}).value();
  EXPECT_EQ(shell("stat -c %s a/bare"), "4\n");
}

TEST_F(Sharing, OtherProgramsAttributesLastAsLongAsTheContent) {
  bucket("a").put("f", "text", {{"checksum", "1234"}}).value();
  shell("chmod 600 a/f");
  EXPECT_TRUE(bucket("a").stat("f").value().attributes.contains("checksum"));
  shell("echo more >>a/f");
  EXPECT_FALSE(bucket("a").stat("f").value().attributes.contains("checksum"));
}

TEST_F(Sharing, ObjectsAreReadableByTheirCid) {
  const std::string content = noise(2 * kMiB + 1, 3);
  const std::string path = "b/.cid/" + cluster->put("a", content).text();
  EXPECT_TRUE(reads_as(load(path), content));
  EXPECT_EQ(load("b/.cid/" + cid_of("nobody has this").text()), "<ENOENT>");
  EXPECT_EQ(load("b/.cid/nonsense"), "<ENOENT>");
  EXPECT_THAT(names_in("b"), IsEmpty());
  EXPECT_THAT(error_of(::open(path.c_str(), O_WRONLY)), testing::AnyOf(EROFS, EACCES));
  EXPECT_THAT(error_of(::unlink(path.c_str())), testing::AnyOf(EROFS, EACCES));
  EXPECT_EQ(error_of(::rmdir("b/.cid")), EROFS);

  const Fd file = must_open("b/copy", O_WRONLY | O_CREAT);
  write_at(file, 0, content);
  std::array<char, 100> cid{};
  EXPECT_EQ(error_of(::fgetxattr(file.get(), "user.fog.cid", cid.data(), cid.size() - 1)), 0);
  EXPECT_EQ(std::string("b/.cid/") + cid.data(), path);
}

TEST_F(Sharing, OnlyTheBlocksThatAreReadAreFetchedAndAWholeReadLeavesACopy) {
  const std::string content = noise(40 * kMiB, 4);
  const Cid cid = bucket("a").put("f", content).value().content.cid;
  settle("a");
  {
    const Fd file = must_open("b/f", O_RDONLY);
    for (const std::size_t block : {30, 3, 17}) {
      const off_t offset = static_cast<off_t>(block * kMiB + kMiB / 2);
      EXPECT_EQ(read_at(file, offset, 4096), content.substr(offset, 4096));
    }
  }
  EXPECT_THAT(figure("b", "bytes_fetched"),
              testing::AllOf(testing::Ge(3 * kMiB), testing::Lt(4 * kMiB)));
  EXPECT_TRUE(reads_as(load("b/f"), content));
  Client at_b = cluster->client("b");
  EXPECT_TRUE(eventually([&] { return at_b.locate(cid).value().front() == "b"; }));
  EXPECT_LT(figure("b", "bytes_fetched"), 41 * kMiB);
}

}  // namespace
}  // namespace fog
