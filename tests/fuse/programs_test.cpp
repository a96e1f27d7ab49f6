// Real programs write at one site, and check their work at the other.

#include <gmock/gmock.h>

#include "mounted.hpp"

namespace fog {
namespace {

class Programs : public Mounted {
 protected:
  // The folder "tree": this project's code, with every kind of entry that archivers carry.
  static void make_tree() {
    shell(fmt::format(R"(mkdir -p tree/empty 'tree/a folder/żółw'; cp -r {} {} tree/; cd tree
                         ln -s fuse/mount.hpp link; ln -s nowhere dangling; : >nothing
                         seq 400000 >large; printf '#!/bin/sh\n' >run; chmod 755 run
                         chmod 444 large; touch -d '2001-02-03 04:05:06.789' run empty)",
                      source_file("fuse"), source_file("docs")));
  }

  static std::string describe(const std::string& folder) {
    return shell(fmt::format(R"(cd {}; find . -printf '%p %M %U %G %T@ %l\n' | sort
                                find . -type f -exec sha256sum {{}} + | sort)",
                             folder));
  }
};

TEST_F(Programs, GitClonesCommitsAndPacks) {
  make_tree();
  const std::string git =
      "export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1\n"
      "git() { command git -c user.name=test -c user.email=test@example.com \"$@\"; }\n";
  EXPECT_EQ(shell(git + R"(git init -q tree; git -C tree add .; git -C tree commit -qm first
                           git clone -q tree a/copied; git clone -q --no-local tree a/clone
                           git -C a/copied fsck --strict; git -C a/copied status --short
                           cd a/clone; git mv docs manual; echo more >>run
                           git commit -qam second; git gc -q; git checkout -q HEAD~
                           git checkout -q -; git status --short)"),
            "");
  settle("a");
  EXPECT_EQ(shell(git + R"(cd b/clone; git fsck --strict; git status --short
                           readlink link; git log --format=%s)"),
            "fuse/mount.hpp\nsecond\nfirst\n");
}

TEST_F(Programs, ASecondRsyncCopiesNothingAtEitherSite) {
  make_tree();
  shell("setfattr -n user.note -v kept tree/run; rsync -aX tree a/");
  EXPECT_EQ(shell("rsync -aXi tree a/"), "");
  settle("a");
  EXPECT_EQ(shell("rsync -aXi tree b/"), "");
  shell("echo more >>tree/run; rm -r tree/docs; rsync -aX --delete --inplace -@-1 tree b/");
  settle("b");
  EXPECT_TRUE(eventually([] { return describe("a/tree") == describe("tree"); }));
  shell("rm -r a/tree");
  EXPECT_THAT(bucket("a").list({}).value().entries, testing::IsEmpty());
}

TEST_F(Programs, TarUnpacksAndCompares) {
  make_tree();
  shell("tar --format=posix -cf tree.tar tree; tar -C a -xpf tree.tar");
  settle("a");
  EXPECT_EQ(shell("tar -C b -df tree.tar"), "");
  EXPECT_EQ(describe("a/tree"), describe("tree"));
}

TEST_F(Programs, SqliteIsSoundAfterVacuumAndARemount) {
  for (const char* journal : {"delete", "wal"}) {
    shell(fmt::format(R"sh(sqlite3 a/{0}.db 'pragma journal_mode = {0};
          create table t(n integer primary key, data blob); create index by_data on t(data);
          insert into t select value, randomblob(300) from generate_series(1, 6000);'
        for remainder in 0 1; do
          sqlite3 -cmd '.timeout 60000' a/{0}.db "delete from t where n % 3 = $remainder" &
        done
        wait; sqlite3 a/{0}.db vacuum)sh",
                      journal));
  }
  EXPECT_EQ(unmount("a"), 0);
  mount("a", "a");
  settle("a");
  for (const char* file : {"a/delete.db", "a/wal.db", "b/delete.db", "b/wal.db"}) {
    EXPECT_EQ(
        shell(fmt::format("sqlite3 {} 'pragma integrity_check; select count(*) from t'", file)),
        "ok\n2000\n");
  }
}

TEST_F(Programs, ACompiledProgramRunsAtTheOtherSite) {
  save("a/answer.c", "int answer(void) { return 42; }\n");
  save("a/main.c", R"(#include <stdio.h>
                      int answer(void);
                      int main(void) { printf("%d\n", answer()); })");
  save("a/Makefile", "main: main.o libanswer.a\nlibanswer.a: answer.o\n\tar rcs $@ $^\n");
  EXPECT_EQ(shell("TMPDIR=$PWD/a make -s -j2 -C a; a/main"), "42\n");
  settle("a");
  EXPECT_EQ(shell("make -s -q -C b; b/main"), "42\n");
}

TEST_F(Programs, FioVerifiesItsRandomWritesAtBothSites) {
  save("jobs.fio", R"([global]
size=4m
bsrange=4k-64k
rw=randwrite
verify=crc32c
verify_fatal=1
verify_state_save=0
[buffered]
fsync=40
[direct]
direct=1
[mapped]
ioengine=mmap
)");
  shell("cd a; fio ../jobs.fio");
  settle("a");
  shell("cd b; fio --verify_only ../jobs.fio");
  EXPECT_EQ(shell("cd a; sha256sum *"), shell("cd b; sha256sum *"));
}

}  // namespace
}  // namespace fog
