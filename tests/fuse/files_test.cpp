// What one mount does for the programs that use it.

#include <sys/file.h>
#include <sys/mman.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstring>
#include <future>
#include <set>

#include <dirent.h>
#include <gmock/gmock.h>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "mounted.hpp"

namespace fog {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using Files = Mounted;

TEST_F(Files, OneSaveMakesOneVersion) {
  shell(R"(echo hello >a/echoed; touch a/touched; : >a/empty
           mkdir in; echo text >in/copied; cp -p in/copied a/
           echo text >in/unpacked; tar -C in -c unpacked | tar -C a -xp)");
  for (const char* key : {"echoed", "touched", "empty", "copied", "unpacked"}) {
    EXPECT_EQ(bucket("a").versions(key).value().size(), 1) << key;
  }
  shell("echo again >a/echoed; cat a/echoed; : >>a/echoed");
  const std::vector<Version> versions = bucket("a").versions("echoed").value();
  EXPECT_EQ(versions.size(), 2);
  EXPECT_EQ(versions.front().conflicts, 0);
}

TEST_F(Files, WritingGoesOnAfterADuplicateIsClosed) {
  Fd file = must_open("a/f", O_WRONLY | O_CREAT);
  write_at(file, 0, "one");
  ::close(::dup(file.get()));
  EXPECT_EQ(cluster->fog("a", {"get", "files/f"}).out, "one");
  write_at(file, 3, " two");
  file = Fd();
  EXPECT_EQ(cluster->fog("a", {"get", "files/f"}).out, "one two");
  EXPECT_EQ(bucket("a").stat("f").value().conflicts, 0);
}

TEST_F(Files, WritesThroughAMappingPersistAfterTheDescriptorIsClosed) {
  std::string content = noise(3 * kMiB, 1);
  save("a/f", content);
  void* mapping = ::mmap(nullptr, content.size(), PROT_READ | PROT_WRITE, MAP_SHARED,
                         must_open("a/f", O_RDWR).get(), 0);
  ASSERT_NE(mapping, MAP_FAILED);
  char* bytes = static_cast<char*>(mapping);
  bytes[5] = content[5] = '!';
  ASSERT_EQ(error_of(::msync(mapping, content.size(), MS_SYNC)), 0);
  EXPECT_TRUE(reads_as(cluster->fog("a", {"get", "files/f"}).out, content));
  bytes[2 * kMiB] = content[2 * kMiB] = '?';
  ::munmap(mapping, content.size());
  EXPECT_TRUE(eventually([&] { return load("b/f") == content; }));
}

TEST_F(Files, AnMtimeSetBeforeTheFlushIsKept) {
  Fd file = must_open("a/f", O_RDWR | O_CREAT);
  write_at(file, 0, "written");
  void* mapping = ::mmap(nullptr, 7, PROT_WRITE, MAP_SHARED, file.get(), 0);
  ASSERT_NE(mapping, MAP_FAILED);
  *static_cast<char*>(mapping) = 'W';
  const std::array<timespec, 2> times{{{1, 2}, {1'000'000'000, 123'456'789}}};
  ASSERT_EQ(error_of(::futimens(file.get(), times.data())), 0);
  ::munmap(mapping, 7);
  file = Fd();
  settle("a");
  EXPECT_EQ(shell("stat -c '%.9X %.9Y' b/f; cat b/f"), "1.000000002 1000000000.123456789\nWritten");
}

TEST_F(Files, AnUnlinkedFileStaysUsableAndItsNameStaysGone) {
  const std::string content = noise(2 * kMiB, 2);
  save("a/old", content);
  for (const std::string name : {"a/old", "a/new"}) {
    Fd file = must_open(name, O_RDWR | O_CREAT);
    ASSERT_EQ(error_of(::unlink(name.c_str())), 0);
    write_at(file, 1, "more");
    EXPECT_EQ(error_of(::fchmod(file.get(), 0600)), 0);
    EXPECT_EQ(error_of(::fsync(file.get())), 0);
    EXPECT_EQ(read_at(file, 1, 4), "more");
    EXPECT_EQ(read_at(file, kMiB, 9), name == "a/old" ? content.substr(kMiB, 9) : "");
    EXPECT_EQ(status_of(file).st_nlink, 0);
    save(name, "another");
    EXPECT_NE(status_of(name).st_ino, status_of(file).st_ino);
    ::unlink(name.c_str());
    EXPECT_EQ(error_of(::close(file.release())), 0);
  }
  EXPECT_THAT(names_in("a"), IsEmpty());
  EXPECT_EQ(unmount("a"), 0);
  EXPECT_THAT(bucket("a").list({}).value().entries, IsEmpty());
}

TEST_F(Files, AnOpenFileFollowsItsRenameAndThatOfItsFolder) {
  shell("mkdir a/d");
  Fd file = must_open("a/d/f", O_WRONLY | O_CREAT);
  const ino_t number = status_of(file).st_ino;
  write_at(file, 0, "1");
  EXPECT_THAT(names_in("a/d"), ElementsAre("f"));
  EXPECT_EQ(error_of(::rmdir("a/d")), ENOTEMPTY);
  std::filesystem::rename("a/d", "a/e");
  std::filesystem::rename("a/e/f", "a/e/g");
  write_at(file, 1, "2");
  file = Fd();
  settle("a");
  EXPECT_EQ(shell("find b -mindepth 1; cat b/e/g"), "b/e\nb/e/g\n12");
  EXPECT_EQ(status_of("a/e/g").st_ino, number);
  EXPECT_EQ(bucket("a").stat("e/g").value().conflicts, 0);
}

TEST_F(Files, SavesThatRaceWithRenamesOfTheirFolderLandInIt) {
  shell("mkdir a/0");
  const Fd folder = must_open("a/0", O_RDONLY | O_DIRECTORY);
  auto writer = std::async(std::launch::async, [&] {
    for (int file = 0; file < 100; ++file) {
      save(fmt::format("/proc/self/fd/{}/{}", folder.get(), file), "x");
    }
  });
  int name = 0;
  for (; writer.wait_for(1ms) != std::future_status::ready; ++name) {
    std::filesystem::rename(fmt::format("a/{}", name), fmt::format("a/{}", name + 1));
  }
  EXPECT_THAT(names_in("a"), ElementsAre(std::to_string(name)));
  EXPECT_EQ(names_in(fmt::format("a/{}", name)).size(), 100);
}

TEST_F(Files, HolesTakeNoRoom) {
  const std::uint64_t before = stored_bytes("a");
  shell("truncate -s 10G a/f; printf x | dd of=a/f bs=1 seek=5G conv=notrunc status=none");
  EXPECT_LT(stored_bytes("a") - before, 3 * kMiB);
  settle("a");
  const Fd file = must_open("b/f", O_RDONLY);
  EXPECT_EQ(status_of(file).st_size, off_t{10} << 30);
  EXPECT_EQ(read_at(file, (off_t{5} << 30) - 1, 3), std::string("\0x\0", 3));
  EXPECT_EQ(error_of(::truncate("a/f", off_t{1} << 50)), EFBIG);
}

TEST_F(Files, ChangingOneByteStoresAboutOneBlock) {
  std::string content = noise(24 * kMiB + 5, 3);
  bucket("a").put("f", content).value();
  const std::uint64_t before = stored_bytes("a");
  content[7 * kMiB + 1] ^= 1;
  write_at(must_open("a/f", O_WRONLY), 7 * kMiB + 1, content.substr(7 * kMiB + 1, 1));
  EXPECT_LT(stored_bytes("a") - before, kMiB + kMiB / 10);
  EXPECT_EQ(bucket("a").stat("f").value().content.cid, cluster->put("a", content));
}

TEST_F(Files, ModesOwnersLinksAndSpecialFilesReachTheOtherSite) {
  SKIP_UNLESS_ROOT();
  shell(R"(cd a; mkdir -m 2750 d; chown 7:8 d; mkdir d/inner; echo x >d/f; chmod 4711 d/f
           ln -s 'no/such place' link; chown -h 9:10 link; mkfifo pipe; mknod null c 1 3)");
  settle("a");
  EXPECT_EQ(shell("cd b; stat -c '%A %u:%g %t,%T %s %n' d d/* link pipe null; readlink link"),
            "drwxr-s--- 7:8 0,0 0 d\n"
            "-rws--x--x 0:8 0,0 2 d/f\n"
            "drwxr-sr-x 0:8 0,0 0 d/inner\n"
            "lrwxrwxrwx 9:10 0,0 13 link\n"
            "prw-r--r-- 0:0 0,0 0 pipe\n"
            "crw-r--r-- 0:0 1,3 0 null\n"
            "no/such place\n");
  EXPECT_EQ(shell("chown 5 b/d/f; stat -c %a b/d/f"), "711\n");
}

TEST_F(Files, ExtendedAttributesWork) {
  shell("mkdir a/d; echo x >a/f; setfattr -n user.k -v 0x00ff a/f a/d; echo y >>a/f; mv a/f a/g");
  settle("a");
  EXPECT_EQ(shell("getfattr -d -e hex b/g b/d"),
            "# file: b/g\nuser.k=0x00ff\n\n# file: b/d\nuser.k=0x00ff\n\n");
  const auto set = [](const char* name, std::size_t size, int flags) {
    return error_of(::setxattr("a/g", name, std::string(size, 'v').data(), size, flags));
  };
  EXPECT_EQ(set("user.k", 1, XATTR_CREATE), EEXIST);
  EXPECT_EQ(set("user.other", 1, XATTR_REPLACE), ENODATA);
  EXPECT_EQ(set("user.large", 20'000, 0), ENOSPC);
  EXPECT_EQ(set("user.large", 15'000, 0), 0);
  EXPECT_EQ(set("user.fog.cid", 1, 0), EPERM);
  char byte = 0;
  EXPECT_EQ(error_of(::getxattr("a/g", "user.k", &byte, 1)), ERANGE);
  EXPECT_EQ(error_of(::removexattr("a/g", "user.k")), 0);
  EXPECT_EQ(error_of(::removexattr("a/g", "user.k")), ENODATA);
}

TEST_F(Files, LocksExcludeWithinAMount) {
  const Fd first = must_open("a/f", O_RDWR | O_CREAT);
  const Fd second = must_open("a/f", O_RDWR);
  EXPECT_EQ(error_of(::flock(first.get(), LOCK_EX)), 0);
  const struct flock range{.l_type = F_WRLCK, .l_len = 10};
  EXPECT_EQ(error_of(::fcntl(first.get(), F_OFD_SETLK, &range)), 0);
  save("a/f", "a new version");
  EXPECT_EQ(error_of(::flock(must_open("a/f", O_RDWR).get(), LOCK_EX | LOCK_NB)), EWOULDBLOCK);
  EXPECT_EQ(error_of(::fcntl(second.get(), F_OFD_SETLK, &range)), EAGAIN);
}

TEST_F(Files, WhatIsNotSupportedHasItsErrno) {
  shell("touch a/f a/g");
  EXPECT_EQ(error_of(::link("a/f", "a/hard")), EPERM);
  EXPECT_EQ(error_of(::renameat2(AT_FDCWD, "a/f", AT_FDCWD, "a/g", RENAME_EXCHANGE)), EINVAL);
  EXPECT_EQ(error_of(::renameat2(AT_FDCWD, "a/f", AT_FDCWD, "a/g", RENAME_NOREPLACE)), EEXIST);
  EXPECT_EQ(error_of(::fallocate(must_open("a/f", O_RDWR).get(), FALLOC_FL_INSERT_RANGE, 0, 4096)),
            EOPNOTSUPP);
  EXPECT_EQ(error_of(::setxattr("a/f", "system.nfs4_acl", "", 0, 0)), ENOTSUP);
  EXPECT_EQ(error_of(::creat("a/caf\xe9", 0644)), EILSEQ);
  EXPECT_EQ(error_of(::mkdir("a/caf\xe9", 0755)), EILSEQ);
  EXPECT_EQ(error_of(::creat(("a/" + std::string(256, 'n')).c_str(), 0644)), ENAMETOOLONG);

  const std::string deep = fmt::format("d/{0}/{0}/{0}/{0}", std::string(250, 'n'));
  const std::string longest = deep + "/" + std::string(kMaxKeyBytes - deep.size() - 1, 'f');
  shell(fmt::format("mkdir -p a/{}; echo fits >a/{}", deep, longest));
  EXPECT_EQ(error_of(::creat(("a/" + longest + "f").c_str(), 0644)), ENAMETOOLONG);
  EXPECT_EQ(error_of(::rename("a/d", "a/longer")), ENAMETOOLONG);
  EXPECT_EQ(load("a/" + longest), "fits\n");
}

TEST_F(Files, StatfsShowsTheSitesSpace) {
  struct statvfs info{};
  ASSERT_EQ(error_of(::statvfs("a", &info)), 0);
  EXPECT_EQ(info.f_blocks, cluster->client("a").space().value().total / info.f_frsize);
  EXPECT_GT(info.f_bavail, 0);
  EXPECT_EQ(info.f_namemax, 255);
}

TEST_F(Files, ALongListingGivesEachEntryOnceAndCanBeResumed) {
  // The file "d/0998" ends the first page, and the folder that hides it starts the second.
  const Content content = bucket("a").put("d/0998/inner", "").value().content;
  bucket("a").put("d/", "").value();
  for (int first = 0; first < 2500; first += 500) {
    std::vector<Change> changes;
    for (int name = first; name < first + 500; ++name) {
      changes.push_back({.key = fmt::format("d/{:04}", name), .content = content});
    }
    bucket("a").commit(changes).value();
  }
  DIR* folder = ::opendir("a/d");
  std::multiset<std::string> names;
  long mark = 0;
  while (const dirent* entry = ::readdir(folder)) {
    const std::string name = entry->d_name;
    names.insert(name);
    mark = name == "1200" ? ::telldir(folder) : mark;
    if (name == "0998" || name == "0997") {
      EXPECT_EQ(entry->d_type, name == "0998" ? DT_DIR : DT_REG);
      EXPECT_EQ(entry->d_ino, status_of("a/d/" + name).st_ino);
    }
  }
  EXPECT_EQ(names.size(), 2502);
  EXPECT_EQ(std::set(names.begin(), names.end()).size(), 2502);
  ::seekdir(folder, mark);
  EXPECT_STREQ(::readdir(folder)->d_name, "1201");
  ::closedir(folder);
}

}  // namespace
}  // namespace fog
