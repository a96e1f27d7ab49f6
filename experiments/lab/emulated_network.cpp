#include "fog/lab/emulated_network.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>
#include <string>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "fog/lab/addresses.hpp"
#include "fog/lab/delay_line.hpp"

namespace fog::lab {
namespace {

constexpr double kFrameBytes = 1514;
// Each lane queues this much of its own rate, and so drops like a router with ordinary buffers.
constexpr double kQueueMs = 100;
// tbf loses rate whenever its timer is later than this.
constexpr double kBurstMs = 2;

// Both ends of every link have this address, so nobody waits for ARP.
constexpr const char* kHardwareAddress = "02:00:00:00:00:01";

// Debian's default, whatever the host's. BBR would pace out even a 4 KiB answer.
constexpr const char* kCongestionControl = "cubic";

std::string device_of(Lane lane) {
  return fmt::format("lane{}", lane);
}

double bytes_in(const Graph::Link& link, double milliseconds) {
  return bandwidth_mbps(link) * 125 * milliseconds;
}

std::string queueing_discipline(Emulation emulation, const Graph::Link& link,
                                const Impairment& impairment) {
  const double bits_per_second = bandwidth_mbps(link) * 1e6;
  const double queue_bytes = std::clamp(bytes_in(link, kQueueMs), 64 * kFrameBytes, 1e9);
  if (emulation == Emulation::userspace) {
    return fmt::format("tbf rate {:.0f}bit burst {:.0f} limit {:.0f}", bits_per_second,
                       std::max(bytes_in(link, kBurstMs), 2 * kFrameBytes), queue_bytes);
  }
  // netem's limit also counts the packets that are on the wire.
  const double delay_ms = link.latency_ms + impairment.delay_ms;
  const double packets = (queue_bytes + bytes_in(link, delay_ms)) / kFrameBytes;
  return fmt::format(
      "netem delay {:.0f}us rate {:.0f}bit limit {:.0f} loss {:.4f}% duplicate {:.4f}%",
      delay_ms * 1000, bits_per_second, packets, impairment.loss * 100,
      impairment.duplication * 100);
}

// The bytes sent by each lane of the calling thread's namespace.
Status read_counters(std::vector<std::uint64_t>& bytes) {
  constexpr int kSentBytesColumn = 9;
  std::ifstream devices("/proc/thread-self/net/dev");
  if (!devices) {
    return errno_error("cannot read the links' counters");
  }
  for (std::string line; std::getline(devices, line);) {
    std::istringstream columns(line);
    std::string name;
    columns >> name;
    if (name.starts_with("lane")) {
      std::uint64_t& sent = bytes.at(std::stoul(name.substr(4)));
      for (int column = 0; column < kSentBytesColumn; ++column) {
        columns >> sent;
      }
    }
  }
  return ok();
}

}  // namespace

Status EmulatedNetwork::available(Emulation emulation) {
  const Graph pair{.sites = {{}, {}}, .links = {{.from = 0, .to = 1, .latency_ms = 1}}};
  FOG_TRY(create(std::make_shared<Routes>(pair), emulation, 0));
  return ok();
}

EmulatedNetwork::EmulatedNetwork(std::shared_ptr<const Routes> routes, Emulation emulation)
    : routes_(std::move(routes)), emulation_(emulation), lanes_from_(routes_->site_count()) {
  for (Lane lane = 0; lane < lane_count(routes_->graph()); ++lane) {
    lanes_from_[entrance_of(routes_->graph(), lane)].push_back(lane);
  }
}

EmulatedNetwork::EmulatedNetwork(EmulatedNetwork&& other) noexcept = default;
EmulatedNetwork::~EmulatedNetwork() = default;

Result<EmulatedNetwork> EmulatedNetwork::create(std::shared_ptr<const Routes> routes,
                                                Emulation emulation, std::uint64_t seed) {
  const std::size_t count = routes->site_count();
  EmulatedNetwork network(std::move(routes), emulation);
  for (std::size_t site = 0; site < count; ++site) {
    FOG_TRY(network.add_site());
  }
  for (std::size_t site = 0; site < count; ++site) {
    FOG_TRY(network.lay_links(site));
  }
  if (emulation == Emulation::userspace) {
    FOG_TRY(network.start_delay_line(seed));
  }
  for (std::size_t site = 0; site < count; ++site) {
    FOG_TRY(network.bring_up(site));
    FOG_TRY(network.apply_routes(site, nullptr));
  }
  return network;
}

Status EmulatedNetwork::add_site() {
  FOG_ASSIGN(NetworkNamespace site, NetworkNamespace::create());
  FOG_TRY(site.set_sysctl("ipv4/ip_forward", "1"));
  FOG_TRY(site.set_sysctl("ipv4/ip_default_ttl", "255"));
  // Replies may take another of two equal routes, and the delay line hands a site its own packets.
  FOG_TRY(site.set_sysctl("ipv4/conf/all/rp_filter", "0"));
  FOG_TRY(site.set_sysctl("ipv4/conf/default/rp_filter", "0"));
  FOG_TRY(site.set_sysctl("ipv4/conf/all/accept_local", "1"));
  // IPv6, where the kernel has it, would add its chatter to the counters.
  std::ignore = site.set_sysctl("ipv6/conf/default/disable_ipv6", "1");
  sites_.push_back(std::move(site));
  return ok();
}

Status EmulatedNetwork::lay_links(std::size_t site) const {
  std::string commands;
  for (const Lane lane : lanes_from_[site]) {
    if (lane % 2 == 0) {
      commands += fmt::format("link add {} type veth peer name {} netns {}\n", device_of(lane),
                              device_of(lane + 1), sites_[exit_of(routes_->graph(), lane)].path());
    }
  }
  return sites_[site].configure("ip", commands);
}

Status EmulatedNetwork::start_delay_line(std::uint64_t seed) {
  std::vector<Fd> devices;
  for (const NetworkNamespace& site : sites_) {
    FOG_TRY(site.inside([&]() -> Status {
      FOG_ASSIGN(devices.emplace_back(), DelayLine::open_device());
      return ok();
    }));
  }
  FOG_ASSIGN(delay_line_, DelayLine::start(std::move(devices), routes_, seed));
  return ok();
}

Status EmulatedNetwork::bring_up(std::size_t site) const {
  std::string commands = fmt::format("link set lo up\naddress add {}/32 dev lo\n", host_of(site));
  for (const Lane lane : lanes_from_[site]) {
    commands +=
        fmt::format("link set {} address {} arp off up\n", device_of(lane), kHardwareAddress);
  }
  if (delay_line_) {
    // `iif lo` selects what this site sends, as opposed to what it forwards.
    commands += fmt::format(
        "link set {0} txqueuelen 10000 up\n"
        "route add {1} dev {0} src {2} congctl {3} table 1\n"
        "rule add iif lo table 1\n",
        DelayLine::kDevice, kSiteSubnet, host_of(site), kCongestionControl);
  }
  return sites_[site].configure("ip", commands);
}

Status EmulatedNetwork::apply_routes(std::size_t site, const Routes* before) const {
  std::string queues;
  for (const Lane lane : lanes_from_[site]) {
    const Impairment& wanted = routes_->impairments()[lane];
    if (before == nullptr ||
        (emulation_ == Emulation::netem && before->impairments()[lane] != wanted)) {
      queues +=
          fmt::format("qdisc replace dev {} root handle 1: {}\n", device_of(lane),
                      queueing_discipline(emulation_, link_of(routes_->graph(), lane), wanted));
    }
  }
  FOG_TRY(sites_[site].configure("tc", queues));

  std::string table;
  for (std::size_t to = 0; to < sites_.size(); ++to) {
    const Lane lane = routes_->first_lane(site, to);
    if (to != site && (before == nullptr || before->first_lane(site, to) != lane)) {
      table += fmt::format("route replace {}/32 dev {} src {} congctl {}\n", host_of(to),
                           device_of(lane), host_of(site), kCongestionControl);
    }
  }
  return sites_[site].configure("ip", table);
}

Status EmulatedNetwork::set_routes(std::shared_ptr<const Routes> routes) {
  const std::shared_ptr<const Routes> before = std::exchange(routes_, std::move(routes));
  if (delay_line_) {
    delay_line_->set_routes(routes_);
  }
  for (std::size_t site = 0; site < sites_.size(); ++site) {
    FOG_TRY(apply_routes(site, before.get()));
  }
  return ok();
}

Result<std::vector<std::uint64_t>> EmulatedNetwork::lane_bytes() const {
  std::vector<std::uint64_t> bytes(lane_count(routes_->graph()));
  for (const NetworkNamespace& site : sites_) {
    FOG_TRY(site.inside([&] { return read_counters(bytes); }));
  }
  return bytes;
}

}  // namespace fog::lab
