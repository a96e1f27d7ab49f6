#include <unistd.h>

#include <algorithm>
#include <csignal>

#include <gmock/gmock.h>

#include "mounted.hpp"

namespace fog {
namespace {

using testing::HasSubstr;
using MountCommand = WithSites;

TEST_F(MountCommand, ReturnsOnceMounted) {
  start();
  EXPECT_EQ(shell(fmt::format(R"(mkdir m; said=$({} -s cluster/a mount files m/ 2>&1)
                                 trap 'fusermount3 -u m' EXIT
                                 echo "saved$said" >m/f; findmnt -nro SOURCE,FSTYPE m)",
                              built_program("fog"))),
            "files fuse.fog\n");
  EXPECT_FALSE(is_mount_point("m"));
  EXPECT_EQ(cluster->fog("a", {"get", "files/f"}).out, "saved\n");
}

TEST_F(MountCommand, NamesTheCauseInOneLine) {
  start();
  mount("a", "taken");
  shell("mkdir m; touch file");
  const auto expect = [&](std::vector<std::string> arguments, int exit_code, const char* cause) {
    arguments.insert(arguments.begin(), "mount");
    const ProcessOutput run = cluster->fog("a", arguments);
    EXPECT_EQ(run.exit_code, exit_code) << run.err;
    EXPECT_THAT(run.err, HasSubstr(cause));
    EXPECT_EQ(std::ranges::count(run.err, '\n'), 1) << run.err;
  };
  expect({"nothing", "m"}, 3, "nothing");
  expect({"files", "missing"}, 2, "missing: No such file or directory");
  expect({"files", "file"}, 2, "file: Not a directory");
  expect({"files", "taken"}, 2, "is mounted on taken already");
  expect({"files", "cluster"}, 2, "would hide");
  expect({"files", "m", "--staging", "missing"}, 2, "cannot stage writes in missing");
  cluster->stop("a");
  expect({"files", "m"}, 4, "is not running");
  EXPECT_FALSE(is_mount_point("m"));
}

TEST_F(MountCommand, ASignalSavesOpenFilesAndUnmounts) {
  start();
  mount("a", "a");
  const Fd file = must_open("a/f", O_WRONLY | O_CREAT);
  write_at(file, 0, "still open");
  mounts.at("a").signal(SIGTERM);
  EXPECT_EQ(mounts.at("a").wait(), 0);
  mounts.clear();
  EXPECT_THAT(names_in("a"), testing::IsEmpty());
  EXPECT_EQ(cluster->fog("a", {"get", "files/f"}).out, "still open");
}

TEST_F(MountCommand, CanBeReadOnly) {
  start();
  bucket("a").put("f", "text").value();
  mount("a", "a", {"--read-only"});
  EXPECT_EQ(load("a/f"), "text");
  EXPECT_EQ(error_of(::unlink("a/f")), EROFS);
}

TEST_F(MountCommand, WorksForAUserWhoIsNotRootAlsoAfterAKill) {
  SKIP_UNLESS_ROOT();
  start();
  // Let in as a member of the site's group would be, without the right to write its directory.
  shell(fmt::format(R"(cp {} fog; mkdir m; chown 65534 m; chmod 755 . cluster
                       chgrp 65534 cluster/a cluster/a/fog.sock; chmod 750 cluster/a)",
                    built_program("fog")));
  save("script", R"(
    ./fog -s cluster/a mount files m -f &
    for _ in {1..6000}; do [[ -e m/.cid ]] && break; sleep 0.01; done
    echo mine >m/f; echo once >m/locked; chmod 400 m/locked
    kill -KILL $!; wait
    ./fog -s cluster/a mount files m
    trap 'fusermount3 -u m' EXIT
    echo twice >m/locked || echo refused
    stat -c %u m m/f; cat m/f m/locked)");
  EXPECT_EQ(
      shell("setpriv --reuid 65534 --regid 65534 --clear-groups env -u TMPDIR bash -e script"),
      "refused\n65534\n65534\nmine\nonce\n");
}

}  // namespace
}  // namespace fog
