// Mounts of a strict bucket.

#include <unistd.h>

#include "fog/testing/matchers.hpp"
#include "mounted.hpp"

namespace fog {
namespace {

class StrictMounts : public WithSites {
 protected:
  void SetUp() override {
    WithSites::SetUp();
    if (IsSkipped()) {
      return;
    }
    start();
    ASSERT_EQ(cluster->fog("a", {"bucket", "rm", kBucket}).exit_code, 0);
    ASSERT_EQ(cluster->fog("a", {"bucket", "create", kBucket, "--strict"}).exit_code, 0);
    Client client = cluster->client("b");
    ASSERT_TRUE(eventually([&] {
      const Result<BucketInfo> found = find_bucket(client, kBucket);
      return found && found->arbiter;
    }));
    mount("a", "a", {"--cache", "0"});
    mount("b", "b", {"--cache", "0"});
  }
};

TEST_F(StrictMounts, TheNextOpenAtAnySiteSeesWhatWasClosed) {
  shell("for n in 1 2 3; do echo a$n >>a/log; echo b$n >>b/log; done; chmod 600 b/log");
  shell("mv b/log b/moved; ln -s moved b/link; rm a/link");
  EXPECT_EQ(load("a/moved"), "a1\nb1\na2\nb2\na3\nb3\n");
}

TEST_F(StrictMounts, OfTwoThatChangeAFileTheSecondToCloseIsRefused) {
  save("a/f", "old");
  const Fd first = must_open("a/f", O_WRONLY);
  const Fd second = must_open("b/f", O_WRONLY);
  write_at(first, 0, "one");
  write_at(second, 0, "two");
  EXPECT_EQ(error_of(::fsync(first.get())), 0);
  EXPECT_EQ(error_of(::fsync(second.get())), ESTALE);
  EXPECT_EQ(cluster->fog("b", {"get", "files/f"}).out, "one");
  EXPECT_EQ(cluster->fog("b", {"conflicts", kBucket}).out, "");
}

TEST_F(StrictMounts, MkdirIsALock) {
  EXPECT_EQ(shell(R"(for n in {1..10}; do
                       for site in a b; do (! mkdir $site/$n 2>/dev/null || echo -n x) & done; wait
                     done)"),
            std::string(10, 'x'));
}

}  // namespace
}  // namespace fog
