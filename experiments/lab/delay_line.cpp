#include "fog/lab/delay_line.hpp"

#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <sched.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>
#include <span>
#include <string_view>
#include <tuple>
#include <utility>

#include "fog/lab/addresses.hpp"

namespace fog::lab {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kOffloadHeaderSize = 10;  // struct virtio_net_hdr, which is not valid C++.
constexpr std::size_t kMaxPacketSize = kOffloadHeaderSize + IP_MAXPACKET;
constexpr std::size_t kMaxHeldBytes = std::size_t{1} << 30U;
constexpr int kMaxPacketsPerTurn = 16;

// A sleeping thread wakes tens of microseconds late, so the end of each wait is spent polling,
// except during a bulk transfer, which needs the processor more than the precision.
constexpr auto kPollingTime = 35us;
constexpr std::size_t kBulkBytes = std::size_t{256} << 10U;

std::optional<std::size_t> destination_of(std::string_view packet) {
  iphdr header{};
  if (packet.size() < kOffloadHeaderSize + sizeof header) {
    return std::nullopt;
  }
  std::memcpy(&header, packet.substr(kOffloadHeaderSize).data(), sizeof header);
  return header.version == IPVERSION ? std::optional(site_at(ntohl(header.daddr))) : std::nullopt;
}

// Both may be refused. The measured round trips then show what that costs.
void ask_to_be_punctual() {
  ::prctl(PR_SET_TIMERSLACK, 1UL);
  const sched_param priority{.sched_priority = 1};
  ::sched_setscheduler(0, SCHED_FIFO, &priority);
}

Status watch(const Fd& epoll, const Fd& fd, std::size_t tag) {
  epoll_event event{.events = EPOLLIN, .data = {.u64 = tag}};
  if (!epoll || !fd || ::epoll_ctl(epoll.get(), EPOLL_CTL_ADD, fd.get(), &event) != 0) {
    return errno_error("cannot watch the TUN devices");
  }
  return ok();
}

}  // namespace

Result<Fd> DelayLine::open_device() {
  FOG_ASSIGN(Fd device, open_file("/dev/net/tun", O_RDWR | O_NONBLOCK));
  // With offloads, TCP passes through in pieces of 64 KiB, not one packet at a time.
  ifreq request{};
  request.ifr_flags = IFF_TUN | IFF_NO_PI | IFF_VNET_HDR;
  std::ranges::copy(std::string_view(kDevice), std::begin(request.ifr_name));
  if (::ioctl(device.get(), TUNSETIFF, &request) != 0 ||
      ::ioctl(device.get(), TUNSETOFFLOAD, TUN_F_CSUM | TUN_F_TSO4 | TUN_F_TSO_ECN) != 0) {
    return errno_error("cannot make a TUN device");
  }
  return device;
}

Result<std::unique_ptr<DelayLine>> DelayLine::start(std::vector<Fd> devices,
                                                    std::shared_ptr<const Routes> routes,
                                                    std::uint64_t seed) {
  std::unique_ptr<DelayLine> line(new DelayLine(seed));
  line->devices_ = std::move(devices);
  line->routes_ = std::move(routes);
  line->buffer_.resize(kMaxPacketSize);
  line->epoll_ = Fd(::epoll_create1(EPOLL_CLOEXEC));
  line->stop_ = Fd(::eventfd(0, EFD_CLOEXEC));
  FOG_TRY(watch(line->epoll_, line->stop_, line->devices_.size()));
  for (std::size_t site = 0; site < line->devices_.size(); ++site) {
    FOG_TRY(watch(line->epoll_, line->devices_[site], site));
  }
  line->thread_ = std::thread(&DelayLine::run, line.get());
  return line;
}

DelayLine::~DelayLine() {
  if (thread_.joinable()) {
    ::eventfd_write(stop_.get(), 1);
    thread_.join();
  }
}

void DelayLine::set_routes(std::shared_ptr<const Routes> routes) {
  const std::lock_guard lock(routes_mutex_);
  routes_.swap(routes);
}

void DelayLine::run() {
  ask_to_be_punctual();
  std::array<epoll_event, 64> events{};
  while (true) {
    const std::chrono::nanoseconds sleep = time_to_sleep();
    const timespec timeout{.tv_sec = sleep / 1s, .tv_nsec = (sleep % 1s).count()};
    const int ready = ::epoll_pwait2(epoll_.get(), events.data(), events.size(), &timeout, nullptr);
    for (const epoll_event& event : std::span(events).first(std::max(ready, 0))) {
      if (event.data.u64 == devices_.size()) {
        return;
      }
      take_from(event.data.u64);
    }
    release_due();
  }
}

DelayLine::Clock::duration DelayLine::time_to_sleep() const {
  if (held_.empty()) {
    return 1h;
  }
  const auto early = held_bytes_ < kBulkBytes ? kPollingTime : 0us;
  return std::max<Clock::duration>(held_.begin()->first - early - Clock::now(), 0s);
}

void DelayLine::take_from(std::size_t site) {
  const std::lock_guard lock(routes_mutex_);
  for (int taken = 0; taken < kMaxPacketsPerTurn; ++taken) {
    const Clock::time_point now = Clock::now();
    const ssize_t size = ::read(devices_[site].get(), buffer_.data(), buffer_.size());
    if (size <= 0) {
      return;
    }
    const std::string_view packet(buffer_.data(), size);
    const std::optional<std::size_t> to = destination_of(packet);
    if (!to || *to >= devices_.size() || held_bytes_ > kMaxHeldBytes ||
        !std::bernoulli_distribution(routes_->delivery(site, *to))(random_)) {
      continue;
    }
    const std::chrono::duration<double, std::milli> latency(routes_->latency_ms(site, *to));
    const bool twice = std::bernoulli_distribution(routes_->duplication(site, *to))(random_);
    for (int copies = twice ? 2 : 1; copies > 0; --copies) {
      held_.emplace(now + std::chrono::round<Clock::duration>(latency),
                    Packet{site, std::string(packet)});
      held_bytes_ += packet.size();
    }
  }
}

void DelayLine::release_due() {
  while (!held_.empty() && held_.begin()->first <= Clock::now()) {
    const Packet& packet = held_.begin()->second;
    // A packet that the kernel refuses is lost, as on any network.
    std::ignore = ::write(devices_[packet.site].get(), packet.bytes.data(), packet.bytes.size());
    held_bytes_ -= packet.bytes.size();
    held_.erase(held_.begin());
  }
}

}  // namespace fog::lab
