#include <sys/resource.h>

#include <atomic>
#include <latch>
#include <thread>

#include "fog/client/site_channel.hpp"
#include "fog/clusters/real_cluster.hpp"
#include "fog/proto/local.pb.h"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {
namespace {

#ifdef __SANITIZE_THREAD__
constexpr std::uint64_t kResidentPerByte = 5;  // The byte itself, and the sanitizer's shadow of it.
#else
constexpr std::uint64_t kResidentPerByte = 1;
#endif

// What the site holds is counted, not timed: each client would take a block or more without a
// bound.
class Overload : public testing::Test {
 protected:
  static constexpr std::size_t kClients = 1000;

  void SetUp() override {
    rlimit files{};
    ::getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    if (files.rlim_max < 2 * kClients || ::setrlimit(RLIMIT_NOFILE, &files) != 0) {
      FOG_SKIP_ON_THIS_MACHINE() << "this user may not open enough sockets";
    }
    // AddressSanitizer would otherwise keep all that the site frees.
    ::setenv("ASAN_OPTIONS", "quarantine_size_mb=8", 0);
    cluster.start();
    peak_at_start_ = peak_mib();
  }

  std::uint64_t growth_mib() const { return (peak_mib() - peak_at_start_) / kResidentPerByte; }

  RealCluster cluster{RealCluster::kPair};

 private:
  std::uint64_t peak_mib() const {
    const std::string status =
        content_of(fmt::format("/proc/{}/status", cluster.client("a").status().value().pid));
    return std::stoull(status.substr(status.find("VmHWM:") + 6)) / 1024;
  }

  std::uint64_t peak_at_start_ = 0;
};

TEST_F(Overload, AThousandClientsAtOnceAreAllServedInBoundedMemory) {
  const std::string content = noise(2 * kMiB, 1);
  const Cid object = cluster.put("b", content);
  std::latch connected(kClients);
  std::atomic<std::size_t> served = 0;
  const auto work = [&](bool writes) {
    Client client = cluster.client("a");
    connected.arrive_and_wait();
    std::size_t matched = 0;
    const auto compare = [&](std::string_view piece) {
      matched += std::string_view(content).substr(matched).starts_with(piece) ? piece.size() : 0;
      return ok();
    };
    if (writes) {
      const Result<StoredObject> stored = client.put(content);
      served += stored && stored->cid == object ? 1 : 0;
    } else {
      served += client.get(object, compare) && matched == content.size() ? 1 : 0;
    }
  };
  std::vector<std::jthread> clients;
  while (clients.size() < kClients) {
    clients.emplace_back(work, clients.size() % 2 == 0);
  }
  clients.clear();
  EXPECT_EQ(served, kClients);
  EXPECT_LT(growth_mib(), 300);
}

TEST_F(Overload, AClientThatNeverReadsItsRepliesHoldsUpOnlyItself) {
  const std::string content = noise(20 * kMiB, 1);
  pb::Get request;
  request.set_cid(cluster.put("a", content).binary());
  const std::uint64_t before = growth_mib();
  SiteChannel deaf{SiteDirectory(cluster.directory("a"))};
  deaf.begin(request).value();
  for (int more = 0; more < 100; ++more) {
    deaf.send(request).value();
  }
  EXPECT_TRUE(reads_as(cluster.client("a").get(cid_of(content)), content));
  EXPECT_LT(growth_mib() - before, 50);
  EXPECT_TRUE(deaf.receive().value().is<pb::ObjectFound>()) << "it may take its time";
}

TEST_F(Overload, ClientsThatStallAreThrownOutWhenOthersAreWaiting) {
  const std::string content = noise(20 * kMiB, 1);
  const Cid object = cluster.put("a", content);
  std::vector<Client> stalled;
  while (stalled.size() < 100) {
    stalled.emplace_back(cluster.client("a")).begin_get(object).value();
  }
  EXPECT_TRUE(reads_as(cluster.client("a").get(object), content));
  EXPECT_THAT(cluster.log("a"), testing::HasSubstr("clients that had stalled"));
  EXPECT_LT(growth_mib(), 300);
}

}  // namespace
}  // namespace fog
