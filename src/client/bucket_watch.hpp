#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/base/time.hpp"

namespace fog {

struct BucketEvents {
  struct Event {
    std::string key;
    bool existed = false;  ///< Before the change.
    bool exists = false;   ///< After it.
  };

  /// Keys whose current version has changed, in order. A key may come more than once.
  std::vector<Event> events;
  /// Changes were missed, since the watcher fell behind or the site restarted: drop all caches.
  bool overflowed = false;
};

/// Follows the changes to a bucket, local and remote, on a connection of its own.
class BucketWatch {
 public:
  /// It sees every change made after this returns, but those with a WriteOptions::origin equal to
  /// `ignored_origin`, if that is not 0.
  static Result<BucketWatch> open(const std::filesystem::path& site_directory, std::string bucket,
                                  std::uint64_t ignored_origin = 0);

  BucketWatch(BucketWatch&&) noexcept;
  BucketWatch& operator=(BucketWatch&&) noexcept;
  ~BucketWatch();

  /// Blocks until there is something to report. While the site is stopped it gives
  /// Code::unavailable at once: pause, and call it again. At `deadline`, by
  /// std::chrono::steady_clock, it reports nothing.
  Result<BucketEvents> next(Instant deadline = Instant::max());

  /// From any thread: makes `next` fail promptly, now and ever after.
  void interrupt();

 private:
  struct State;
  explicit BucketWatch(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace fog
