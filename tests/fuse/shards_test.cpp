// Files that only shards are left of, through the mount and S3.

#include "fog/clusters/s3_clients.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"
#include "mounted.hpp"

namespace fog {
namespace {

// 2+1 on three sites, so that a and b each have one shard, and too little without the other.
class OnlyShards : public WithSites {
 protected:
  static constexpr std::size_t kSize = 5 * kMiB + 77;

  void SetUp() override {
    WithSites::SetUp();
    if (IsSkipped()) {
      return;
    }
    std::filesystem::current_path("/");
    cluster.emplace("a,b,1\na,c,1\n");
    std::filesystem::current_path(cluster->scratch().path());
    cluster->start();
    ASSERT_EQ(cluster->fog("c", {"bucket", "create", kBucket, "--erasure", "2+1"}).exit_code, 0);
    for (const std::string name : {"one", "two", "three", "four"}) {
      save(name, noise(kSize, ++files_));
      ASSERT_EQ(cluster->fog("c", {"put", name, "files/" + name, "--sync"}).exit_code, 0);
    }
    cluster->kill("c");
  }

 private:
  std::uint64_t files_ = 0;
};

TEST_F(OnlyShards, AreReadAndChangedThroughTheMount) {
  mount("a", "a", {"--timeout", "2"});
  EXPECT_TRUE(reads_as(load("a/one"), load("one")));
  EXPECT_EQ(read_at(must_open("a/two", O_RDONLY), 4 * kMiB - 5, 10),
            load("two").substr(4 * kMiB - 5, 10));
  EXPECT_TRUE(reads_as(load("a/.cid/" + cid_of(load("two")).text()), load("two")));
  for (const char* file : {"three", "a/three"}) {
    write_at(must_open(file, O_WRONLY), 3 * kMiB, "changed");
  }
  EXPECT_TRUE(reads_as(cluster->fog("a", {"get", "files/three"}).out, load("three")));

  cluster->kill("b");
  EXPECT_EQ(load("a/four"), "<EIO>");
}

TEST_F(OnlyShards, AreReadAndCopiedThroughS3) {
  EXPECT_TRUE(run_s3_clients(*cluster, R"sh(
    rclone cat a:files/one | cmp - one
    rclone cat b:files/two --offset 4194300 --count 10 | cmp - <(tail -c +4194301 two | head -c 10)
    rclone mkdir b:other
    rclone copyto b:files/three b:other/three
    rclone cat b:other/three | cmp - three

    fog down cluster --site b
    refused Unavailable rclone cat --offset 4194304 --low-level-retries 1 a:files/four
  )sh"));
}

}  // namespace
}  // namespace fog
