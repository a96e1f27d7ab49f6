#include <sys/socket.h>

#include <atomic>
#include <csignal>
#include <future>
#include <thread>

#include "fog/client/bucket_watch.hpp"
#include "fog/clusters/s3_clients.hpp"
#include "watching.hpp"

namespace fog {
namespace {

class Stopping : public testing::Test {
 protected:
  void SetUp() override { cluster.start(); }

  bool has_begun_to_stop() const { return occurrences(cluster.log("a"), "info: stopping") > 0; }

  // Sends a block every few milliseconds, for as long as `goes_on` says so.
  std::future<Result<StoredObject>> put_slowly(const std::function<bool()>& goes_on) {
    auto put = std::async(std::launch::async, [this, goes_on] {
      return cluster.client("a").put([&](std::span<char> buffer) -> Result<std::size_t> {
        std::this_thread::sleep_for(20ms);
        const std::size_t size = goes_on() ? buffer.size() : 0;
        std::fill_n(buffer.data(), size, 'x');
        sent += size;
        return size;
      });
    });
    EXPECT_TRUE(eventually([&] { return sent > 8 * kMiB; }));
    return put;
  }

  RealCluster cluster{RealCluster::kPair};
  std::atomic<std::size_t> sent = 0;
};

TEST_F(Stopping, FinishesAWriteThatIsUnderWayAndTakesNoOther) {
  const std::string monitor = monitor_of(cluster, "a");
  Client idle = cluster.client("a");
  ASSERT_TRUE(succeeded(idle.status()));
  std::atomic<bool> goes_on = true;
  auto put = put_slowly([&] { return goes_on.load(); });
  cluster.process("a").signal(SIGTERM);
  EXPECT_TRUE(eventually([&] { return has_begun_to_stop(); }));
  EXPECT_TRUE(fails_with(idle.put("late"), Code::unavailable));
  EXPECT_EQ(fetch(monitor + "/readyz").status, 503);
  goes_on = false;
  const Result<StoredObject> stored = put.get();
  ASSERT_TRUE(succeeded(stored));

  cluster.await_end("a");
  EXPECT_EQ(occurrences(cluster.log("a"), "cut off"), 0);
  cluster.start({"a"});
  EXPECT_TRUE(reads_as(cluster.client("a").get(stored->cid), std::string(sent, 'x')));
}

TEST_F(Stopping, FinishesADownloadThatIsUnderWay) {
  const std::string content = noise(16 * kMiB, 1);
  const Cid object = cluster.put("b", content);
  std::string received;
  EXPECT_TRUE(succeeded(cluster.client("a").get(object, [&](std::string_view piece) {
    if (received.empty()) {
      cluster.process("a").signal(SIGTERM);
      EXPECT_TRUE(eventually([&] { return has_begun_to_stop(); }));
    }
    received += piece;
    return ok();
  })));
  EXPECT_TRUE(reads_as(received, content));
  cluster.await_end("a");
}

TEST_F(Stopping, FinishesAnUploadOverS3) {
  EXPECT_TRUE(run_s3_clients(cluster, fmt::format(R"(
    fog -s cluster/a bucket create photos
    {{
      head -c 30M /dev/zero # More than the sockets hold, so the site has begun to read.
      kill -TERM {}
      until grep -q stopping cluster/a/fog.log; do sleep 0.01; done
      echo end
    }} | curl --silent --show-error --fail --noproxy '*' --upload-file - "$A/photos/key" \
        --aws-sigv4 aws:amz:us-east-1:s3 --user "$AWS_ACCESS_KEY_ID:$AWS_SECRET_ACCESS_KEY" \
        --header 'x-amz-content-sha256: UNSIGNED-PAYLOAD')",
                                                  cluster.process("a").pid())));
  cluster.await_end("a");
  cluster.start({"a"});
  EXPECT_TRUE(reads_as(cluster.fog("a", {"get", "photos/key"}).out,
                       std::string(30 * kMiB, '\0') + "end\n"));
}

TEST_F(Stopping, DoesNotWaitForClientsThatAreOnlyConnected) {
  ASSERT_EQ(cluster.fog("a", {"bucket", "create", "watched"}).exit_code, 0);
  const Cid object = cluster.put("a", noise(16 * kMiB, 1));
  const Fd s3 = connect_to_loopback(SOCK_STREAM, port_of(cluster.client("a").status().value().s3));
  Client leaser = cluster.client("a");
  ASSERT_TRUE(succeeded(leaser.lease({&object, 1})));
  Client paused = cluster.client("a");
  ASSERT_TRUE(succeeded(paused.begin_get(object)));
  ASSERT_TRUE(succeeded(paused.next_piece()));
  BucketWatch watch = BucketWatch::open(cluster.directory("a"), "watched").value();
  auto news = std::async(std::launch::async, [&] { return watch.next(); });
  EXPECT_EQ(news.wait_for(200ms), std::future_status::timeout);
  cluster.stop("a");
  EXPECT_EQ(occurrences(cluster.log("a"), "cut off"), 0) << cluster.log("a");
}

TEST_F(Stopping, CutsAnEndlessWriteOffAtTheSecondSignalAndStoresNothing) {
  auto put = put_slowly([] { return true; });
  cluster.process("a").signal(SIGTERM);
  EXPECT_TRUE(eventually([&] { return has_begun_to_stop(); }));
  cluster.stop("a");
  EXPECT_TRUE(fails_with(put.get(), Code::unavailable));
  EXPECT_EQ(occurrences(cluster.log("a"), "cut off, unacknowledged: 1"), 1);
  cluster.start({"a"});
  EXPECT_EQ(cluster.client("a").status().value().figures.at("objects"), 0);
}

TEST_F(Stopping, EndsByItselfThoughAWriteDoesNot) {
  auto put = put_slowly([] { return true; });
  cluster.stop("a");
  EXPECT_TRUE(fails_with(put.get(), Code::unavailable));
}

}  // namespace
}  // namespace fog
