#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>

namespace fog::fuse {

/// Decides how far beyond a read to fetch: nothing after a seek, then twice what has been read
/// sequentially, and finally the rest of the file, which the site sends only as fast as it is
/// taken.
class ReadAhead {
 public:
  static constexpr std::uint64_t kAllTheRest = std::numeric_limits<std::int64_t>::max();

  /// The most that the kernel itself reads ahead.
  static constexpr std::uint64_t kKernelWindow = 1 << 20;

  /// Notes a read, and gives the offset up to which to fetch.
  std::uint64_t reach(std::uint64_t offset, std::uint64_t length) {
    const std::uint64_t end = offset + length;
    const bool in_a_row = offset + kDisorder >= next_ && offset <= next_ + kDisorder;
    const std::uint64_t run = in_a_row ? run_ : 0;
    next_ = in_a_row ? std::max(next_, end) : end;
    run_ = run + length;
    return run >= kLongRun ? kAllTheRest : end + (run >= kShortRun ? 2 * run : 0);
  }

 private:
  // The kernel's reads are served by several threads, so they overtake each other.
  static constexpr std::uint64_t kDisorder = 2 * kKernelWindow;
  // The kernel may make a run this long out of a single read.
  static constexpr std::uint64_t kShortRun = kKernelWindow;
  static constexpr std::uint64_t kLongRun = 8 << 20;

  std::uint64_t next_ = 0;
  std::uint64_t run_ = 0;
};

}  // namespace fog::fuse
