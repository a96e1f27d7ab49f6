#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <mutex>
#include <random>
#include <thread>

#include "fog/clusters/probes.hpp"
#include "fog/net/local/frames.hpp"
#include "fog/net/local/unix_socket.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

std::string numbered_content(std::uint64_t number) {
  return noise(std::array{300UL, 200'000UL, 2 * kMiB + 9}[number % 3], number);
}

TEST(Kill, AtAnyMomentLosesNoAcknowledgedObjectOrRecord) {
  RealCluster cluster(RealCluster::kPair, {"--root", "a"});
  std::mt19937_64 random(1);
  std::map<std::uint64_t, Cid> acknowledged;
  std::vector<std::uint64_t> interrupted;
  std::uint64_t next = 0;
  // The parent is away throughout, so every record is still pending at each kill.
  for (int round = 0; round < 10; ++round) {
    cluster.start({"b"});
    std::atomic<int> done = 0;
    std::thread writer([&, client = cluster.client("b")]() mutable {
      for (; const Result<StoredObject> stored = client.put(numbered_content(++next)); ++done) {
        acknowledged[next] = stored->cid;
      }
      interrupted.push_back(next);
    });
    EXPECT_TRUE(eventually([&] { return done > 0; }));
    std::this_thread::sleep_for(random() % 20'000 * 1us);
    cluster.kill("b");
    writer.join();
  }

  cluster.start();
  Client parent = cluster.client("a");
  for (const auto& [number, object] : acknowledged) {
    ASSERT_TRUE(cluster.client("b").settle(object, 60s).value());
    EXPECT_TRUE(reads_as(parent.get(object), numbered_content(number))) << number;
  }
  for (const std::uint64_t number : interrupted) {
    const std::string content = numbered_content(number);
    std::string shown;
    const Status read = cluster.client("b").get(cid_of(content), [&](std::string_view piece) {
      shown += piece;
      return ok();
    });
    EXPECT_TRUE(read ? shown == content : shown.empty() && read.error().code() == Code::not_found);
  }
}

class LocalClients : public testing::Test {
 protected:
  LocalClients() { cluster.start({"a"}); }

  RealCluster cluster{RealCluster::kPair};
};

TEST_F(LocalClients, SourceThatFailsStoresNothing) {
  Client client = cluster.client("a");
  int calls = 0;
  const auto source = [&](std::span<char> buffer) -> Result<std::size_t> {
    if (++calls == 3) {
      return failed("the tape broke");
    }
    return noise(buffer.size(), calls).copy(buffer.data(), buffer.size());
  };
  EXPECT_TRUE(fails_with(client.put(source), Code::failed, "the tape broke"));
  EXPECT_EQ(client.status().value().figures.at("objects"), 0);
}

TEST_F(LocalClients, FileIsStoredFromItsPositionOn) {
  const std::string content = noise(3 * kMiB + 10, 1);
  const Fd file = open_file(cluster.scratch().write("file", content), O_RDONLY).value();
  ::lseek(file.get(), 7, SEEK_SET);
  std::size_t sent = 0;
  const auto stored =
      cluster.client("a").put_file(file.get(), [&](std::size_t size) { sent += size; });
  EXPECT_EQ(stored.value().cid, cid_of(content.substr(7)));
  EXPECT_EQ(sent, content.size() - 7);
}

TEST_F(LocalClients, FileThatShrinksOrSiteThatDiesFailsThePut) {
  const std::string path = cluster.scratch().write("file", noise(4 * kMiB, 1));
  Client client = cluster.client("a");
  const auto shrink = [&](std::size_t) { std::filesystem::resize_file(path, 3 * kMiB - 1); };
  EXPECT_TRUE(fails_with(client.put_file(open_file(path, O_RDONLY)->get(), shrink), Code::failed,
                         "shrank"));
  EXPECT_EQ(client.status().value().figures.at("objects"), 0);

  std::once_flag once;
  const auto kill = [&](std::size_t) { std::call_once(once, [&] { cluster.kill("a"); }); };
  EXPECT_TRUE(
      fails_with(client.put_file(open_file(path, O_RDONLY)->get(), kill), Code::unavailable));
}

TEST_F(LocalClients, SinkThatFailsLeavesTheClientUsable) {
  Client client = cluster.client("a");
  const std::string content = noise(5 * kMiB, 1);
  const Cid object = client.put(content).value().cid;
  EXPECT_TRUE(
      fails_with(client.get(object, [](std::string_view) { return Status(failed("full")); }),
                 Code::failed, "full"));
  EXPECT_TRUE(reads_as(client.get(object), content));
}

TEST_F(LocalClients, BadFrameIsAnsweredAndHarmsNobodyElse) {
  const Fd socket = connect_to_unix_socket(cluster.directory("a") + "/fog.sock").value();
  write_fully(socket.get(), greeting() + std::string(8, '\xff')).value();
  EXPECT_THAT(read_until_closed(socket), testing::HasSubstr("an oversized frame"));
  EXPECT_TRUE(succeeded(cluster.client("a").put("fine")));
}

}  // namespace
}  // namespace fog
