#include <sched.h>
#include <unistd.h>

#include <gmock/gmock.h>

#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "mounted.hpp"

namespace fog {
namespace {

using testing::ElementsAre;

// The two sites are alone on the loopback device of a network namespace. The mounts reach them
// through Unix sockets, so a device that drops everything parts just the sites.
class Partition : public Mounted {
 protected:
  void SetUp() override {
    home_ = must_open("/proc/thread-self/ns/net", O_RDONLY);
    if (::unshare(CLONE_NEWNET) != 0) {
      FOG_SKIP_ON_THIS_MACHINE() << "only root can make a network namespace";
    }
    shell("PATH+=:/usr/sbin; ip link set lo up");
    Mounted::SetUp();
  }

  void TearDown() override {
    Mounted::TearDown();
    ::setns(home_.get(), CLONE_NEWNET);
  }

  static void cut() { shell("PATH+=:/usr/sbin; tc qdisc add dev lo root pfifo limit 0"); }
  static void heal() { shell("PATH+=:/usr/sbin; tc qdisc del dev lo root"); }

 private:
  Fd home_;
};

TEST_F(Partition, EachSideReadsWhatItHoldsAndWritesAndThenTheyConverge) {
  const std::string cached = noise(3 * kMiB, 1);
  save("a/cached", cached);
  shell("mkdir a/old; for f in far both doomed old/f; do echo $f >a/$f; done");
  settle("a");
  ASSERT_EQ(cluster->fog("b", {"get", "files/cached"}).exit_code, 0);
  ASSERT_TRUE(eventually([&] { return figure("b", "cached_bytes") >= cached.size(); }));

  cut();
  EXPECT_EQ(load("b/far"), "<EIO>");
  EXPECT_EQ(load("a/far"), "far\n");
  EXPECT_TRUE(reads_as(load("b/cached"), cached));
  const std::string large = noise(2 * kMiB, 2);
  save("b/large", large);
  shell("echo at a >a/both; rm a/doomed; mkdir a/d; echo 1 >a/d/from_a; sync a");
  shell("echo at b >b/both; mv b/old b/new; mkdir b/d; echo 2 >b/d/from_b; sync b");
  EXPECT_TRUE(reads_as(load("b/large"), large));
  EXPECT_EQ(load("a/both") + load("b/both"), "at a\nat b\n");
  EXPECT_THAT(names_in("a"), ElementsAre("both", "cached", "d", "far", "old"));
  EXPECT_THAT(names_in("b"), ElementsAre("both", "cached", "d", "doomed", "far", "large", "new"));

  heal();
  settle("a");
  settle("b");
  for (const std::string side : {"a", "b"}) {
    SCOPED_TRACE(side);
    EXPECT_TRUE(eventually([&] { return load(side + "/both") == "at b\n"; }));
    EXPECT_THAT(names_in(side), ElementsAre("both", "cached", "d", "far", "large", "new"));
    EXPECT_EQ(shell(fmt::format("cd {}; cat far new/f d/*", side)), "far\nold/f\n1\n2\n");
    EXPECT_TRUE(reads_as(load(side + "/large"), large));
    EXPECT_THAT(cluster->fog(side, {"conflicts", kBucket}).out, testing::HasSubstr("both"));
  }
}

}  // namespace
}  // namespace fog
