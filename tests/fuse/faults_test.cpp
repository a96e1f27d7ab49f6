#include <sys/mount.h>
#include <unistd.h>

#include <csignal>
#include <future>

#include <gmock/gmock.h>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "mounted.hpp"

namespace fog {
namespace {

using Faults = Mounted;
using Limits = WithSites;

// Overwrites in place, and gives the errno of the first step that fails.
int error_of_saving(const std::string& path, std::string_view content) {
  Fd file(::open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644));
  if (!file || !write_fully(file.get(), content)) {
    return errno;
  }
  return error_of(::close(file.release()));
}

TEST_F(Faults, UnreachableContentGivesEioUntilItsHolderIsBack) {
  const std::string content = noise(5 * kMiB, 1);
  save("a/f", content);
  settle("a");
  const Fd file = must_open("b/f", O_RDONLY);
  EXPECT_EQ(read_at(file, 0, 10), content.substr(0, 10));
  cluster->kill("a");
  EXPECT_EQ(load("b/f"), "<EIO>");
  EXPECT_EQ(status_of("b/f").st_size, content.size());
  save("b/local", "still works");
  cluster->start({"a"});
  EXPECT_TRUE(eventually([&] { return load("b/f") == content; }));
  EXPECT_TRUE(reads_as(read_at(file, 0, content.size()), content));
}

TEST_F(Faults, OpenFilesAndWaitingCallsOutlastARestartOfTheSite) {
  const std::string content = noise(30 * kMiB, 2);
  bucket("a").put("large", content).value();
  shell("mkdir a/d; sync a");
  const Fd reading = must_open("a/large", O_RDONLY);
  EXPECT_TRUE(reads_as(read_at(reading, 0, 12 * kMiB), content.substr(0, 12 * kMiB)));
  Fd writing = must_open("a/draft", O_WRONLY | O_CREAT);
  write_at(writing, 0, "before");

  cluster->kill("a");

  write_at(writing, 6, " and after");
  const int descriptor = writing.release();
  auto closed = std::async(std::launch::async, [&] { return error_of(::close(descriptor)); });
  // If the site's process inherited the descriptor, it would wait for itself to save the file.
  ASSERT_TRUE(eventually([&] { return ::fcntl(descriptor, F_GETFD) < 0; }));
  EXPECT_EQ(closed.wait_for(100ms), std::future_status::timeout);
  cluster->start({"a"});

  EXPECT_EQ(closed.get(), 0);
  EXPECT_TRUE(reads_as(read_at(reading, 12 * kMiB, 18 * kMiB), content.substr(12 * kMiB)));
  EXPECT_TRUE(eventually([] { return load("b/draft") == "before and after"; }));
  shell("chmod 711 b/d");
  EXPECT_TRUE(eventually([] { return status_of("a/d").st_mode == (S_IFDIR | 0711); }));
}

TEST_F(Faults, WhatWasSyncedSurvivesAKillOfEverythingAndTheMountPointNeedsNoCleaning) {
  cluster->stop("b");
  const std::string content = noise(kMiB + 1, 3);
  Fd file = must_open("a/f", O_WRONLY | O_CREAT);
  write_at(file, 0, content);
  ASSERT_EQ(error_of(::fsync(file.get())), 0);
  write_at(file, 0, "never synced");
  mounts.at("a").signal(SIGKILL);
  mounts.at("a").wait();
  cluster->kill("a");
  EXPECT_EQ(load("a/f"), "<ENOTCONN>");

  cluster->start({"a"});
  mount("a", "a");
  EXPECT_TRUE(reads_as(load("a/f"), content));
  EXPECT_EQ(unmount("a"), 0);
  EXPECT_THAT(names_in("a"), testing::IsEmpty());
}

TEST_F(Faults, FsyncFailsForASaveThatTheSiteHasLost) {
  cluster->stop("b");
  save("a/f", "old");
  cluster->stop("a");
  shell("cp -a cluster/a/data before");
  cluster->start({"a"});
  const Fd file = must_open("a/f", O_WRONLY);
  write_at(file, 0, "new");
  EXPECT_EQ(error_of(::close(::dup(file.get()))), 0);
  cluster->kill("a");
  shell("rm -r cluster/a/data; mv before cluster/a/data");
  cluster->start({"a"});
  EXPECT_EQ(error_of(::fsync(file.get())), EIO);
  EXPECT_EQ(load("a/f"), "old");
}

TEST_F(Limits, AStoppedOrHungSiteGivesEioAndTheMountRecovers) {
  start();
  mount("a", "a", {"--timeout", "1"});
  bucket("a").put("f", "content").value();

  cluster->stop("a");
  EXPECT_EQ(load("a/f"), "<EIO>");
  EXPECT_EQ(error_of(::mkdir("a/d", 0755)), EIO);
  cluster->start({"a"});
  EXPECT_TRUE(eventually([] { return load("a/f") == "content"; }));

  Fd file = must_open("a/f", O_WRONLY);
  write_at(file, 0, "C");
  cluster->process("a").signal(SIGSTOP);
  EXPECT_EQ(error_of(::fsync(file.get())), EIO);
  EXPECT_EQ(load("a/other"), "<EIO>");
  cluster->process("a").signal(SIGCONT);
  EXPECT_TRUE(eventually([&] { return ::fsync(file.get()) == 0; }));
  EXPECT_EQ(cluster->fog("a", {"get", "files/f"}).out, "Content");
}

TEST_F(Limits, AFullDiskGivesEnospcAndKeepsTheOldVersion) {
  SKIP_UNLESS_ROOT();
  const std::string site = cluster->directory("a");
  shell(
      fmt::format("cp -a {0} copy; mount -t tmpfs -o size=200m tmpfs {0}; cp -a copy/. {0}", site));
  start();
  mount("a", "a");
  mount("a", "staged_elsewhere", {"--staging", cluster->directory("b")});
  shell(fmt::format("echo old >a/f; echo x >a/spare; sync a; ! cat /dev/zero >{}/filler", site));

  const std::string large = noise(8 * kMiB, 4);
  EXPECT_EQ(error_of_saving("staged_elsewhere/f", large), ENOSPC);
  EXPECT_TRUE(eventually([] { return load("staged_elsewhere/f") == "old\n"; }));
  EXPECT_EQ(error_of_saving("a/f", large), ENOSPC);
  EXPECT_TRUE(eventually([] { return load("a/f") == "old\n"; }));
  EXPECT_EQ(error_of(::unlink("a/spare")), 0);

  shell(fmt::format("rm {}/filler", site));
  EXPECT_TRUE(eventually([&] { return error_of_saving("a/f", large) == 0; }));
  EXPECT_TRUE(reads_as(load("staged_elsewhere/f"), large));
  ::umount2(site.c_str(), MNT_DETACH);
}

}  // namespace
}  // namespace fog
