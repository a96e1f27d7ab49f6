#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <utility>

namespace fog::fuse {

/// Owns what the kernel has open, since it releases nothing once the mount has ended. A handle's
/// number is its address. Any thread may call.
class Handles {
 public:
  std::uint64_t add(std::shared_ptr<void> handle) {
    const auto number = reinterpret_cast<std::uintptr_t>(handle.get());
    const std::lock_guard lock(mutex_);
    open_.emplace(number, std::move(handle));
    return number;
  }

  /// The handle lives as long as the result.
  std::shared_ptr<void> take(std::uint64_t number) {
    const std::lock_guard lock(mutex_);
    return std::move(open_.extract(number).mapped());
  }

 private:
  std::mutex mutex_;
  std::unordered_map<std::uint64_t, std::shared_ptr<void>> open_;
};

}  // namespace fog::fuse
