#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include "fog/base/files.hpp"
#include "fog/base/result.hpp"
#include "fog/lab/routes.hpp"

namespace fog::lab {

/// Delay, loss and duplication for kernels without netem. Each site's namespace sends its own
/// packets into a TUN device; one thread holds each for the latency of its whole route, then hands
/// it back for the kernel to forward. So a packet pays for one timer's lateness, however many links
/// it crosses.
class DelayLine {
 public:
  static constexpr const char* kDevice = "delay";

  /// Makes the TUN device in the calling thread's namespace.
  static Result<Fd> open_device();

  /// Takes one device per site. `seed` decides which packets a lossy route drops.
  static Result<std::unique_ptr<DelayLine>> start(std::vector<Fd> devices,
                                                  std::shared_ptr<const Routes> routes,
                                                  std::uint64_t seed);
  ~DelayLine();

  /// Applies to packets sent from now on. Any thread may call it.
  void set_routes(std::shared_ptr<const Routes> routes);

 private:
  using Clock = std::chrono::steady_clock;
  struct Packet {
    std::size_t site = 0;
    std::string bytes;
  };

  explicit DelayLine(std::uint64_t seed) : random_(seed) {}
  void run();
  Clock::duration time_to_sleep() const;
  void take_from(std::size_t site);
  void release_due();

  std::vector<Fd> devices_;
  Fd epoll_;
  Fd stop_;
  std::mutex routes_mutex_;
  std::shared_ptr<const Routes> routes_;

  // Only the thread uses these.
  std::multimap<Clock::time_point, Packet> held_;
  std::size_t held_bytes_ = 0;
  std::vector<char> buffer_;
  std::mt19937_64 random_;

  std::thread thread_;
};

}  // namespace fog::lab
