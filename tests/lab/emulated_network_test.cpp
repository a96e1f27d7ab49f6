#include "fog/lab/emulated_network.hpp"

#include <arpa/inet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "fog/lab/addresses.hpp"
#include "fog/lab/round_trips.hpp"
#include "fog/testing/matchers.hpp"
#include "graphs.hpp"

// A busy machine can only make packets later, so times are checked from below alone.

namespace fog::lab {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

constexpr std::size_t kDatagramBytes = 100;
constexpr std::uint64_t kFrameBytes = kDatagramBytes + 42;

// netem where the kernel has it: scripts/test-netem runs these tests on one that does.
Emulation best_emulation() {
  return EmulatedNetwork::available(Emulation::netem) ? Emulation::netem : Emulation::userspace;
}

class Emulated : public testing::Test {
 protected:
  void SetUp() override {
    if (const Status usable = EmulatedNetwork::available(best_emulation()); !usable) {
      ASSERT_FALSE(NetworkNamespace::create()) << usable.error().message();
      FOG_SKIP_ON_THIS_MACHINE() << usable.error().message();
    }
  }

  void build(std::shared_ptr<const Routes> routes = kite_routes()) {
    network.emplace(EmulatedNetwork::create(std::move(routes), best_emulation(), 1).value());
  }

  struct Endpoint {
    Fd fd;
    sockaddr_in address{};

    sockaddr* name() { return reinterpret_cast<sockaddr*>(&address); }
  };

  Endpoint open_socket(std::size_t site, int type) {
    Endpoint end{.address = {.sin_family = AF_INET, .sin_addr = {htonl(address_of(site))}}};
    EXPECT_TRUE(succeeded(network->site(site).inside([&] {
      end.fd = Fd(::socket(AF_INET, type | SOCK_CLOEXEC, 0));
      return ok();
    })));
    socklen_t size = sizeof end.address;
    EXPECT_EQ(::bind(end.fd.get(), end.name(), size), 0);
    ::getsockname(end.fd.get(), end.name(), &size);
    return end;
  }

  // How many of `count` datagrams arrive. It waits long only for the first `expected`.
  int arrivals(std::size_t from, std::size_t to, int count, int expected) {
    const Endpoint sender = open_socket(from, SOCK_DGRAM);
    Endpoint receiver = open_socket(to, SOCK_DGRAM);
    std::string datagram(kDatagramBytes, 'x');
    for (int sent = 0; sent < count; ++sent) {
      ::sendto(sender.fd.get(), datagram.data(), datagram.size(), 0, receiver.name(),
               sizeof receiver.address);
    }
    int arrived = 0;
    pollfd readable{.fd = receiver.fd.get(), .events = POLLIN};
    for (; ::poll(&readable, 1, arrived < expected ? 20000 : 300) == 1; ++arrived) {
      ::recv(receiver.fd.get(), datagram.data(), datagram.size(), 0);
    }
    return arrived;
  }
  bool reaches(std::size_t from, std::size_t to) { return arrivals(from, to, 1, 1) == 1; }
  bool is_cut(std::size_t from, std::size_t to) { return arrivals(from, to, 3, 0) == 0; }

  std::size_t transfer(std::size_t from, std::size_t to, std::size_t bytes) {
    Endpoint listener = open_socket(to, SOCK_STREAM);
    const Endpoint sender = open_socket(from, SOCK_STREAM);
    ::listen(listener.fd.get(), 1);
    EXPECT_EQ(::connect(sender.fd.get(), listener.name(), sizeof listener.address), 0);
    const std::jthread writer(
        [&] { EXPECT_TRUE(succeeded(write_fully(sender.fd.get(), std::string(bytes, 'x')))); });
    const Fd receiver(::accept4(listener.fd.get(), nullptr, nullptr, SOCK_CLOEXEC));
    std::string received(bytes, '\0');
    return read_fully(receiver.get(), received).value();
  }

  std::optional<EmulatedNetwork> network;  // NOLINT(readability-identifier-naming)
};

TEST_F(Emulated, DelaysEveryPairByItsFastestRoute) {
  build();
  const std::vector<RoundTrip> trips = measure_round_trips(*network).value();
  std::vector<double> expected;
  for (const RoundTrip& trip : trips) {
    expected.push_back(trip.expected_ms);
    EXPECT_GE(trip.measured_ms, trip.expected_ms);
  }
  EXPECT_THAT(expected, ElementsAre(4, 10, 12, 6, 8, 2));
}

TEST_F(Emulated, CountsBytesOnExactlyTheLanesOfTheRoute) {
  build();
  ASSERT_EQ(arrivals(kA, kD, 10, 10), 10);
  std::vector<std::uint64_t> expected(8);
  expected[kAToB] = expected[kBToC] = expected[kCToD] = 10 * kFrameBytes;
  EXPECT_EQ(network->lane_bytes().value(), expected);
}

TEST_F(Emulated, CutsAndHealsALink) {
  build();
  ASSERT_TRUE(succeeded(network->set_routes(kite_routes({kCToD, kDToC}))));
  EXPECT_TRUE(is_cut(kA, kD));
  EXPECT_TRUE(is_cut(kD, kC));
  EXPECT_TRUE(reaches(kA, kC));
  ASSERT_TRUE(succeeded(network->set_routes(kite_routes())));
  EXPECT_TRUE(reaches(kA, kD));
}

TEST_F(Emulated, CutsOneWayOnly) {
  build(kite_routes({kBToC}));
  EXPECT_TRUE(is_cut(kA, kD));
  EXPECT_TRUE(reaches(kD, kA));
}

TEST_F(Emulated, RoutesAroundACutLink) {
  build();
  ASSERT_TRUE(succeeded(network->set_routes(kite_routes({kAToB, kBToA}))));
  ASSERT_TRUE(reaches(kA, kB));
  std::vector<std::uint64_t> expected(8);
  expected[kAToC] = expected[kCToB] = kFrameBytes;
  EXPECT_EQ(network->lane_bytes().value(), expected);
}

TEST_F(Emulated, DropsAShareOfPackets) {
  build(kite_routes({kBToC}, {.loss = 0.5}));
  // Six standard deviations either way.
  EXPECT_THAT(arrivals(kA, kD, 144, 36), testing::AllOf(testing::Ge(36), testing::Le(108)));
}

TEST_F(Emulated, DuplicatesPacketsOneWayOnly) {
  build();
  ASSERT_TRUE(succeeded(network->set_routes(kite_routes({kBToC}, {.duplication = 1}))));
  EXPECT_EQ(arrivals(kA, kD, 10, 20), 20);
  EXPECT_EQ(arrivals(kD, kA, 10, 10), 10);
}

TEST_F(Emulated, DelaysALaneFurtherAndKeepsTheRoute) {
  build();
  ASSERT_TRUE(succeeded(network->set_routes(kite_routes({kBToC}, {.delay_ms = 20}))));
  const RoundTrip a_and_c = measure_round_trips(*network).value().at(1);
  EXPECT_EQ(a_and_c.expected_ms, 30);
  EXPECT_GE(a_and_c.measured_ms, 30);
}

TEST_F(Emulated, SharesALinksRateBetweenTheRoutesThatCrossIt) {
  Graph graph = kite();
  graph.links[kCToD / 2].bandwidth_mbps = 16;
  build(std::make_shared<Routes>(graph));
  const auto start = std::chrono::steady_clock::now();
  {
    const std::jthread other([&] { EXPECT_EQ(transfer(kB, kD, 500'000), 500'000); });
    EXPECT_EQ(transfer(kA, kD, 500'000), 500'000);
  }
  EXPECT_GE(std::chrono::steady_clock::now() - start, 500ms);
}

TEST_F(Emulated, IsInvisibleToTheHostAndToOtherNetworks) {
  build();
  const EmulatedNetwork other = EmulatedNetwork::create(kite_routes(), best_emulation(), 1).value();
  ASSERT_TRUE(reaches(kA, kD));
  EXPECT_THAT(other.lane_bytes().value(), testing::Each(0));
  EXPECT_EQ(::if_nametoindex("lane0"), 0);
  EXPECT_EQ(::if_nametoindex("delay"), 0);
}

}  // namespace
}  // namespace fog::lab
