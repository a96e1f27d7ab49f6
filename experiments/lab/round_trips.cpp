#include "fog/lab/round_trips.hpp"

#include <arpa/inet.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "fog/base/files.hpp"
#include "fog/lab/addresses.hpp"
#include "fog/lab/emulated_network.hpp"

namespace fog::lab {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Milliseconds = std::chrono::duration<double, std::milli>;

constexpr std::size_t kSampledPairs = 100;
constexpr std::size_t kEchoesPerPair = 5;
constexpr auto kTimeout = 10s;
constexpr std::uint16_t kEchoPort = 7;

std::vector<RoundTrip> pairs_to_time(const Routes& routes) {
  std::set<std::pair<std::size_t, std::size_t>> chosen;
  for (const Graph::Link& link : routes.graph().links) {
    chosen.insert(std::minmax(link.from, link.to));
  }
  const std::size_t count = routes.site_count();
  const std::size_t stride = 1 + count * (count - 1) / 2 / kSampledPairs;
  std::size_t seen = 0;
  for (std::size_t from = 0; from < count; ++from) {
    for (std::size_t to = from + 1; to < count; ++to) {
      if (seen++ % stride == 0) {
        chosen.emplace(from, to);
      }
    }
  }
  std::vector<RoundTrip> pairs;
  pairs.reserve(chosen.size());
  for (const auto& [from, to] : chosen) {
    pairs.push_back({from, to, routes.round_trip_ms(from, to)});
  }
  return pairs;
}

sockaddr_in echo_address(std::size_t site) {
  return {.sin_family = AF_INET,
          .sin_port = htons(kEchoPort),
          .sin_addr = {.s_addr = htonl(address_of(site))}};
}

// Plays both ends of every pair, with one socket in each site.
class Echoes {
 public:
  explicit Echoes(std::span<const RoundTrip> pairs) : pairs_(pairs), times_ms_(pairs.size()) {}

  Status open_socket(std::size_t site) {
    Fd socket(::socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const sockaddr_in address = echo_address(site);
    if (!socket ||
        ::bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
      return errno_error("cannot open a socket to time the links");
    }
    watched_.push_back({.fd = socket.get(), .events = POLLIN});
    sockets_.push_back(std::move(socket));
    return ok();
  }

  void launch(std::size_t pair) {
    send(pairs_[pair].from, pairs_[pair].to, {pair, Clock::now()});
    ++outstanding_;
  }

  // Returns after a millisecond without a packet, or after one that it has handled.
  void serve() {
    ::poll(watched_.data(), watched_.size(), 1);
    for (std::size_t site = 0; site < watched_.size(); ++site) {
      Probe probe;
      if (watched_[site].revents == 0 ||
          ::recv(sockets_[site].get(), &probe, sizeof probe, 0) != sizeof probe) {
        continue;
      }
      if (site == pairs_[probe.pair].to) {
        send(site, pairs_[probe.pair].from, probe);
      } else {
        times_ms_[probe.pair].push_back(Milliseconds(Clock::now() - probe.sent).count());
        --outstanding_;
      }
    }
  }

  bool all_returned() const { return outstanding_ == 0; }
  std::vector<double>& times_ms(std::size_t pair) { return times_ms_[pair]; }

 private:
  struct Probe {
    std::size_t pair = 0;
    Clock::time_point sent;
  };

  void send(std::size_t from, std::size_t to, const Probe& probe) const {
    const sockaddr_in address = echo_address(to);
    ::sendto(sockets_[from].get(), &probe, sizeof probe, 0,
             reinterpret_cast<const sockaddr*>(&address), sizeof address);
  }

  std::span<const RoundTrip> pairs_;
  std::vector<std::vector<double>> times_ms_;
  std::vector<Fd> sockets_;
  std::vector<pollfd> watched_;
  std::size_t outstanding_ = 0;
};

}  // namespace

Result<std::vector<RoundTrip>> measure_round_trips(const EmulatedNetwork& network) {
  std::vector<RoundTrip> pairs = pairs_to_time(network.routes());
  Echoes echoes(pairs);
  for (std::size_t site = 0; site < network.routes().site_count(); ++site) {
    FOG_TRY(network.site(site).inside([&] { return echoes.open_socket(site); }));
  }
  for (std::size_t launched = 0; launched < kEchoesPerPair * pairs.size(); ++launched) {
    echoes.launch(launched % pairs.size());
    for (const auto next = Clock::now() + 1ms; Clock::now() < next;) {
      echoes.serve();
    }
  }
  for (const auto end = Clock::now() + kTimeout; !echoes.all_returned() && Clock::now() < end;) {
    echoes.serve();
  }

  const auto& sites = network.routes().graph().sites;
  for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
    std::vector<double>& times = echoes.times_ms(pair);
    if (times.empty()) {
      return failed("the emulated network carries nothing between {} and {}",
                    sites[pairs[pair].from].name, sites[pairs[pair].to].name);
    }
    std::ranges::sort(times);
    pairs[pair].measured_ms = times[times.size() / 2];
  }
  return pairs;
}

RoundTripError error_of(std::span<const RoundTrip> round_trips) {
  RoundTripError error;
  for (const RoundTrip& trip : round_trips) {
    const double excess = trip.measured_ms - trip.expected_ms;
    error.mean_ms += excess / static_cast<double>(round_trips.size());
    if (std::abs(excess) > std::abs(error.worst_ms)) {
      error.worst_ms = excess;
    }
  }
  return error;
}

std::string describe_error(std::span<const RoundTrip> round_trips) {
  const RoundTripError error = error_of(round_trips);
  return fmt::format("{:+.3f} ms on average and {:+.3f} ms at worst, over {} pair{} of sites",
                     error.mean_ms, error.worst_ms, round_trips.size(),
                     round_trips.size() == 1 ? "" : "s");
}

}  // namespace fog::lab
